"""A study's claims. Each pair of variants has one in each measure, so no two places can disagree on it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from mvfexp.stats.claims import Claim, Paired, make_claims
from mvfexp.stats.measures import AT_EQUAL_QUALITY, Measure
from mvfexp.stats.pairing import Pair, Pairing
from mvfexp.stats.question import Group


class Evidence:
    """Holm's correction goes by families: each group's variants against its baseline, each group's other pairs, and
    the pairs across groups. A pair belongs to the first that it fits. A family is tested when it is first asked for.
    """

    def __init__(self, pairing: Pairing, groups: Sequence[Group], variants: Sequence[str]) -> None:
        self.pairing = pairing
        with_baseline = [[(rival, group.baseline) for rival in group.rivals] for group in groups]
        among_rivals = [combinations(group.rivals, 2) for group in groups]
        self._family_of: dict[frozenset[str], int] = {}
        self._families: dict[int, list[Pair]] = defaultdict(list)
        for family, pairs in enumerate([*with_baseline, *among_rivals, combinations(variants, 2)]):
            for pair in pairs:
                if frozenset(pair) not in self._family_of:
                    self._family_of[frozenset(pair)] = family
                    self._families[family].append(pair)
        self._claims: dict[tuple[Measure, int], dict[Pair, Claim]] = {}

        at_equal_quality = defaultdict(list)
        pairs_with_baseline = [pair for family in range(len(groups)) for pair in self._families[family]]
        for measure, paired in pairing.at_equal_quality(pairs_with_baseline):
            at_equal_quality[measure, self._family_of[frozenset((paired.variant, paired.against))]].append(paired)
        for (measure, family), own in at_equal_quality.items():
            self._test(measure, family, own)

    def claim(self, measure: Measure, variant: str, against: str) -> Claim | None:
        """None if the two share no instance with a value. Effort at equal quality is known against a baseline only."""
        if variant == against:
            paired = self.pairing.paired(measure, variant, against)
            return make_claims(measure, [paired])[0] if len(paired.instances) else None
        family = self._family_of[frozenset((variant, against))]
        if (measure, family) not in self._claims and measure not in AT_EQUAL_QUALITY.values():
            self._test(measure, family, (self.pairing.paired(measure, *pair) for pair in self._families[family]))
        claims = self._claims.get((measure, family), {})
        if (variant, against) not in claims and (against, variant) in claims:
            claims[variant, against] = claims[against, variant].reversed()
        return claims.get((variant, against))

    def _test(self, measure: Measure, family: int, pairs: Iterable[Paired]) -> None:
        claims = make_claims(measure, [paired for paired in pairs if len(paired.instances)])
        self._claims[measure, family] = {(claim.variant, claim.against): claim for claim in claims}
