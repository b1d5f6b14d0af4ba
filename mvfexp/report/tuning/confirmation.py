"""The winner against the default on the confirming instances, by the claims and the rule of a study's verdict."""

import math
from dataclasses import dataclass
from typing import Any, Self

from mvfexp.stats.claims import Claim
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import Measure, finished
from mvfexp.stats.recommendation import Case, Recommender, is_shown_worse

BETTER, NO_GAIN = "better than the default", "no gain shown"


@dataclass(frozen=True)
class Confirmation:
    """Attributes:
    case: what speaks for the winner and against it. None if it is the default, or shares no result with it.
    claims: by measure, where both have it.
    unfinished: the instances on which only the winner failed.
    """

    metric: Measure
    gap: Measure
    winner: str
    default: str
    instances: int
    case: Case | None
    claims: dict[Measure, Claim]
    median_gaps: dict[str, float]
    unfinished: list[str]

    @classmethod
    def of(cls, judgement: Judgement, metric: str, winner: str, default: str) -> Self:
        """`metric` is the one that was tuned, which leads here even if budgets ended the runs."""
        runs, evidence, leading = judgement.runs, judgement.evidence, judgement.measure(metric)
        measures = judgement.measures if winner == default else judgement.paired_measures
        recommender = Recommender(evidence, leading, judgement.gap, judgement.tells_cost_in_seconds)
        failed = runs[~finished(runs)]
        winners, defaults = (set(failed.loc[failed["variant"] == each, "instance"]) for each in (winner, default))
        return cls(
            leading,
            judgement.gap,
            winner,
            default,
            judgement.pairing.units.nunique(),
            recommender.case(winner, default) if winner != default else None,
            {measure: claim for measure in measures if (claim := evidence.claim(measure, winner, default))},
            {str(variant): gap for variant, gap in judgement.summary["gap"].dropna().items()},
            sorted(winners - defaults),
        )

    @property
    def loses_quality(self) -> bool:
        return self.gap in self.claims and is_shown_worse(self.claims[self.gap])

    @property
    def recommends(self) -> bool:
        return self.case is not None and self.case.qualifies

    def to_dict(self) -> dict[str, Any]:
        gaps = {"gap": self.median_gaps.get(self.winner), "default_gap": self.median_gaps.get(self.default)}
        return {
            "metric": self.metric.name,
            **self._figures(self.metric),
            "conclusion": BETTER if self.recommends else NO_GAIN,
            "winner": self.winner,
            "default": self.default,
            "quality": {**self._figures(self.gap), **gaps, "worse": self.loses_quality},
            "efforts": {measure.name: self._figures(measure) for measure in self.claims if measure.is_ratio},
            "unfinished": self.unfinished,
        }

    def _figures(self, measure: Measure) -> dict[str, Any]:
        """What is unknown is None, since JSON has no NaN."""
        claim = self.claims.get(measure)
        numbers = (*claim.effect, claim.p) if claim else [math.nan] * 4
        known = [float(number) if math.isfinite(number) else None for number in numbers]
        figures = dict(zip(("effect", "effect_low", "effect_high", "p"), known, strict=True))
        return figures | {"instances": len(claim.sizes) if claim else 0}
