"""A group's variants in the order of their quality, and those that lead. The order of the sweep has no say in it.

A variant leads if no other is shown to beat it, and it fails nowhere that another finishes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mvfexp.stats.claims import Conclusion, differences
from mvfexp.stats.evidence import Evidence
from mvfexp.stats.measures import Measure
from mvfexp.stats.question import Group


class Ranking(NamedTuple):
    """`table` has a row for each variant, the best first, and these columns:

    gap: the mean over its instances, of the mean over the seeds.
    mean_rank: 1 is best.
    best_found: on how many instances its best run is as good as any in the group.
    leads, is_beaten: see above.
    failures: the starts on which it failed, and another finished.
    is_compared: whether it shares an instance with another.
    instances: those on which it has a gap.
    """

    group: Group
    table: pd.DataFrame

    def where(self, column: str) -> list[str]:
        """The variants for which a column is true, or above 0."""
        return list(self.table.index[self.table[column] > 0])

    @property
    def has_same_instances(self) -> bool:
        """If not, the mean gaps cannot be compared, and the order is that of the mean ranks."""
        return self.table["instances"].nunique() == 1


def rank(group: Group, evidence: Evidence, gap: Measure) -> Ranking:
    variants = sorted(group.levels if group.has_verdict else group.rivals)
    pairing = evidence.pairing
    means, bests = (pairing.by_instance(gap, how)[variants] for how in ("mean", "min"))
    is_best = bests.notna() & (differences(gap, bests.to_numpy(), bests.min(axis=1).to_numpy()[:, None]) == 0)
    claims = {
        variant: [claim for other in variants if other != variant and (claim := evidence.claim(gap, variant, other))]
        for variant in variants
    }
    table = pd.DataFrame(
        {
            "gap": means.mean(),
            "mean_rank": pairing.ranks(gap, variants).mean(),
            "best_found": is_best.sum(),
            "is_beaten": {each: any(c.conclusion is Conclusion.WORSE for c in own) for each, own in claims.items()},
            "failures": {variant: pairing.failures(variant, *variants) for variant in variants},
            "is_compared": {variant: bool(own) for variant, own in claims.items()},
            "instances": means.count(),
        },
        index=variants,
    )
    has_result = table["instances"] > 0
    is_in_the_race = has_result & (table["is_compared"] | (has_result.sum() == 1)) & group.has_verdict
    ranking = Ranking(group, table.assign(leads=is_in_the_race & ~table["is_beaten"] & (table["failures"] == 0)))
    keys = [table["gap"], table["mean_rank"]]
    return ranking._replace(table=ranking.table.iloc[np.lexsort(keys[::-1] if ranking.has_same_instances else keys)])
