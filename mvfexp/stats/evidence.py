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

    With `all_pairs`, a group's pairs are one family, so that no test depends on the baseline or the sweep's order.
    """

    def __init__(self, pairing: Pairing, groups: Sequence[Group], variants: Sequence[str], all_pairs: bool) -> None:
        self.pairing = pairing
        with_baseline = [[(rival, group.baseline) for rival in group.rivals] for group in groups]
        families: list[Iterable[Pair]] = [*with_baseline, *(combinations(group.rivals, 2) for group in groups)]
        if all_pairs:
            members = sorted(sorted(group.levels) for group in groups if group.has_verdict)
            families = [combinations(own, 2) for own in members]
        self._family_of: dict[frozenset[str], int] = {}
        self._families: dict[int, list[Pair]] = defaultdict(list)
        for family, pairs in enumerate([*families, combinations(variants, 2)]):
            for pair in pairs:
                if frozenset(pair) not in self._family_of:
                    self._family_of[frozenset(pair)] = family
                    self._families[family].append(pair)
        self._claims: dict[tuple[Measure, int], dict[Pair, Claim]] = {}
        # Their efforts at equal quality are yet to be read from the traces.
        self._unread = list({frozenset(pair): pair for pairs in with_baseline for pair in pairs}.values())

    def claim(self, measure: Measure, variant: str, against: str) -> Claim | None:
        """None if the two share no instance with a value. Effort at equal quality is known against a baseline only."""
        if variant == against:
            paired = self.pairing.paired(measure, variant, against)
            return make_claims(measure, [paired])[0] if len(paired.instances) else None
        family = self._family_of[frozenset((variant, against))]
        if measure in AT_EQUAL_QUALITY.values():
            self._test_at_equal_quality()
        elif (measure, family) not in self._claims:
            self._test(measure, family, (self.pairing.paired(measure, *pair) for pair in self._families[family]))
        claims = self._claims.get((measure, family), {})
        if (variant, against) not in claims and (against, variant) in claims:
            claims[variant, against] = claims[against, variant].reversed()
        return claims.get((variant, against))

    def _test_at_equal_quality(self) -> None:
        families = defaultdict(list)
        for measure, paired in self.pairing.at_equal_quality(self._unread):
            families[measure, self._family_of[frozenset((paired.variant, paired.against))]].append(paired)
        for (measure, family), own in families.items():
            self._test(measure, family, own)
        self._unread = []

    def _test(self, measure: Measure, family: int, pairs: Iterable[Paired]) -> None:
        claims = make_claims(measure, [paired for paired in pairs if len(paired.instances)])
        self._claims[measure, family] = {(claim.variant, claim.against): claim for claim in claims}
