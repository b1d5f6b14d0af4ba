"""The winner against the default on the confirming instances, by the same claims as a study's verdict."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from mvfexp.report.verdict.standing import MEASURES
from mvfexp.stats.answer import measured
from mvfexp.stats.claims import GAP, Claim, claims
from mvfexp.stats.intervals import mean_estimate
from mvfexp.stats.pairing import finished, pair_runs

BETTER, NO_GAIN = "better than the default", "no gain shown"


@dataclass(frozen=True)
class Confirmation:
    """`claims` are by measure, where both have it. `unfinished` are the instances on which only the winner failed."""

    metric: str
    winner: str
    default: str
    instances: int
    claims: dict[str, Claim]
    median_gaps: dict[str, float]
    unfinished: list[str]

    @classmethod
    def of(cls, runs: pd.DataFrame, metric: str, winner: str, default: str) -> Self:
        runs = measured(runs)
        paired = {measure: pair_runs(runs, measure) for measure in MEASURES if runs[measure].notna().any()}
        paired = {name: each for name, each in paired.items() if len(each.means) and {winner, default} <= {*each.means}}
        failed = runs[~finished(runs)]
        winners, defaults = (set(failed.loc[failed["variant"] == each, "instance"]) for each in (winner, default))
        return cls(
            metric,
            winner,
            default,
            runs["instance"].nunique(),
            {measure: claims(each, measure, [winner], default)[winner] for measure, each in paired.items()},
            {str(name): gap for name, gap in paired[GAP].means.median().items()} if GAP in paired else {},
            sorted(winners - defaults),
        )

    @property
    def shows_gain(self) -> bool:
        """Not if the winner fails where the default does not: the pairs that are left would flatter it."""
        claim = self.claims.get(self.metric)
        return claim is not None and claim.outcome == "lower" and not self.unfinished

    @property
    def loses_quality(self) -> bool:
        """By the sign test, or by the mean, which also sees a large loss on a minority of the instances."""
        claim = self.claims.get(GAP)
        return claim is not None and (claim.side > 0 or mean_estimate(np.asarray(claim.sizes)).low > 0)

    @property
    def recommends(self) -> bool:
        """A gain in effort must not be paid for in quality."""
        return self.shows_gain and (self.metric == GAP or not self.loses_quality)

    def to_dict(self) -> dict[str, Any]:
        gaps = {"gap": self.median_gaps.get(self.winner), "default_gap": self.median_gaps.get(self.default)}
        return {
            "metric": self.metric,
            **_figures(self.claims.get(self.metric)),
            "conclusion": BETTER if self.shows_gain else NO_GAIN,
            "winner": self.winner,
            "default": self.default,
            "quality": {**_figures(self.claims.get(GAP)), **gaps, "worse": bool(self.loses_quality)},
            "efforts": {measure: _figures(claim) for measure, claim in self.claims.items() if measure != GAP},
            "unfinished": self.unfinished,
        }


def _figures(claim: Claim | None) -> dict[str, Any]:
    """What is unknown is None, since JSON has no NaN."""
    numbers = (*claim.effect, claim.p) if claim else [math.nan] * 4
    known = [float(number) if math.isfinite(number) else None for number in numbers]
    figures = dict(zip(("effect", "effect_low", "effect_high", "p"), known, strict=True))
    return figures | {"instances": len(claim.sizes) if claim else 0}
