"""What the page shows, and in which order. Each figure is drawn when its turn comes, so read this in `house_style`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice

from mvfexp.formats import counted, p_equals, quoted, two_places
from mvfexp.report import figures, paper, phrases, tables
from mvfexp.report.adapter import Feature, ReportAdapter
from mvfexp.report.elements import Element, Figure, Fold
from mvfexp.report.panels import MOST_PANELS, all_in_one, panels_of
from mvfexp.report.plots.anytime import choose_curves
from mvfexp.report.plots.instances import Duel
from mvfexp.report.verdict import needs_table
from mvfexp.stats import paper_tables, trends
from mvfexp.stats.anytime import Anytime
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import AT_EQUAL_QUALITY, SUBPROBLEMS, Measure, finished
from mvfexp.stats.significance import ALPHA

MOST_FEATURES_DRAWN = 12


class Sections:
    """Where quality leads, so do the ranking, the table by class and the convergence. Under one budget, the page also
    leaves out what that makes equal, and what only concerns searches that stop by themselves.
    """

    def __init__(self, judgement: Judgement, adapter: ReportAdapter, anytimes: Sequence[Anytime]) -> None:
        self._judgement, self._adapter = judgement, adapter
        self._is_on_quality = judgement.metric is judgement.gap
        self._panels = panels_of(judgement)
        self._drawn = self._panels[:MOST_PANELS] or [all_in_one(judgement)]
        self._by_instance = paper_tables.by_instance(judgement)
        curves = choose_curves(self._drawn)
        complete = curves.complete and len(self._panels) <= MOST_PANELS
        # The first effort's first figure stands apart from the others.
        self._anytime_figures = {
            anytime: figures.along_the_way(anytime, curves, complete=complete, convergence_first=self._is_on_quality)
            for anytime in anytimes
            if judgement.budget in (None, SUBPROBLEMS) or anytime.effort is not SUBPROBLEMS
        }

    def top(self) -> Iterator[Element]:
        """What stands between the verdict and the terms."""
        judgement = self._judgement
        if needs_table(judgement):
            yield tables.groups(judgement)
        if not self._is_on_quality:
            yield from figures.effects_on_effort(judgement, self._panels)
        elif finished(judgement.runs).any():
            yield paper.ranking(judgement)
            yield from self._by_class()
            yield from self._first_anytime_figure()

    def by_id(self) -> dict[str, Fold]:
        runs = Fold("The runs", self._runs())
        if not finished(self._judgement.runs).any():
            return {"runs": runs}
        return {
            "numbers": Fold("In numbers", self._numbers()),
            "where": Fold("Where a variant wins", self._where()),
            "why": Fold("Inside the search", self._inside()),
            "quality": Fold("Quality" if self._judgement.budget else "Cost and quality", self._quality()),
            "anytime": Fold("Along the way", self._along_the_way()),
            "differences": Fold("All comparisons", self._comparisons()),
            "runs": runs,
        }

    def _by_class(self) -> Iterator[Element]:
        """Without classes and quoted values it would only repeat the mean gaps."""
        if self._judgement.results.classes.shape[1] or "quoted" in self._by_instance:
            yield paper.by_class(self._judgement, self._by_instance)

    def _first_anytime_figure(self) -> Iterator[Figure]:
        for drawn in islice(self._anytime_figures.values(), 1):
            yield from islice(drawn, 1)

    def _numbers(self) -> Iterator[Element]:
        judgement = self._judgement
        yield tables.summary(judgement)
        yield from () if self._is_on_quality else self._by_class()
        yield Fold("The results by instance", [paper.by_instance(judgement, self._by_instance)])
        measures = (
            [*judgement.reported_measures, AT_EQUAL_QUALITY[judgement.budget]]
            if judgement.budget
            else judgement.paired_measures
        )
        yield Fold(
            "The effects, with their intervals and tests", (tables.effects(judgement, each) for each in measures)
        )

    def _where(self) -> Iterator[Element]:
        judgement = self._judgement
        if duels := list(self._duels()):
            names = dict.fromkeys([*(name for duel in duels for name in duel.trends.index), *duels[0].features])
            features = {name: self._adapter.feature_words.get(name, Feature(name)) for name in names}
            yield from (_where_in_words(duel, features) for duel in duels)
            yield from figures.by_instance(duels, dict(islice(features.items(), MOST_FEATURES_DRAWN)))
            yield Fold("The trends in numbers", [tables.trends_in_features(duels, features, judgement.metric)])
        measures = [judgement.gap] if judgement.budget else judgement.measures
        yield Fold(
            "Effects by instance", (tables.effects_by_instance(judgement, self._panels, each) for each in measures)
        )
        if not judgement.budget:
            yield Fold("Means by instance", (tables.means_by_instance(judgement, each) for each in measures))

    def _duels(self) -> Iterator[Duel]:
        judgement = self._judgement
        features = trends.varying(self._adapter.features().reindex(judgement.instances))
        for panel in self._panels[:MOST_PANELS]:
            claim = judgement.evidence.claim(judgement.metric, panel.rivals[0], panel.baseline)
            if claim and len((own := claim.by_instance).sizes) > 1 and own.sizes.any():
                found = trends.trends(own, features, judgement.pairing.units)
                yield Duel(panel, own, trends.by_instance(own), features, found)

    def _inside(self) -> Iterator[Element]:
        if self._judgement.budget:
            return
        for panel in self._panels[:MOST_PANELS]:
            runs = self._judgement.runs
            runs = runs[finished(runs) & runs["variant"].isin(panel.variants[:2]) & (runs["subproblems"] > 0)]
            runs = runs[runs.duplicated(["instance", "seed"], keep=False)]
            work = runs.assign(in_vain=runs["subproblems"] - runs["iterations"])
            if len(work) and (work["in_vain"] >= 0).all():  # an algorithm may also move without a subproblem
                medians = work.groupby("variant")[["iterations", "in_vain"]].median()
                (other_moves, other_idle), (moves, idle) = medians.loc[panel.variants[:2]].to_numpy()
                rival, baseline = map(quoted, panel.pair)
                yield panel.titled(
                    f"{rival} makes a median of {counted(moves, 'move')} a run, and tries "
                    f"{counted(idle, 'subproblem')} in vain; for {baseline} these are "
                    f"{other_moves:,.15g} and {other_idle:,.15g}."
                )
        yield from self._adapter.inside_the_search(self._judgement, self._drawn[0])

    def _quality(self) -> Iterator[Element]:
        judgement = self._judgement
        yield from figures.cost_against_quality(judgement)
        yield from figures.effects_on_quality(judgement, self._panels)
        if self._is_on_quality and not judgement.budget:
            yield from figures.effects_on_effort(judgement, self._panels)
        first_finished = judgement.runs.loc[finished(judgement.runs), "variant"].iloc[0]
        yield from self._adapter.solutions(judgement, self._panels[0].rivals[0] if self._panels else first_finished)

    def _along_the_way(self) -> Iterator[Element]:
        anytimes = list(self._anytime_figures)
        yield (
            "How far a search has got before it ends. A target is a gap, or a share of the best improvement that any "
            "variant made from the same start. The figures use "
            f"{anytimes[0].kind}s."
        )
        if SUBPROBLEMS in self._judgement.reported_measures and SUBPROBLEMS not in [each.effort for each in anytimes]:
            yield "Subproblems are left out, since not all of these traces count them."
        yield from () if self._is_on_quality else self._first_anytime_figure()
        for anytime, drawn in self._anytime_figures.items():
            title = f"{'More in' if anytime is anytimes[0] else 'In'} {anytime.effort.words}"
            yield Fold(title, [*drawn, tables.running_times(anytime)])

    def _comparisons(self) -> Iterator[Element]:
        judgement = self._judgement
        for measure in judgement.reported_measures:
            yield Fold(f"Every pair in {measure.words}", self._pairs(measure))
        if not judgement.budget or len(judgement.levels.columns) > 1:
            yield Fold("Each swept factor, with all else equal", tables.factors(judgement))

    def _pairs(self, measure: Measure) -> Iterator[Element]:
        judgement = self._judgement
        ranks = judgement.pairing.ranks(measure, judgement.variants)
        ranks = ranks.groupby(judgement.pairing.units[ranks.index].to_numpy()).mean()
        order = dict.fromkeys([*ranks.mean().sort_values(kind="stable").index, *judgement.variants])
        claims = list(filter(None, (judgement.evidence.claim(measure, *pair) for pair in combinations(order, 2))))
        yield from figures.critical_difference(measure, ranks, claims)
        yield tables.pairs(measure, claims)

    def _runs(self) -> Iterator[Element]:
        yield from tables.endings(self._judgement)
        yield Fold("How the runs ended", [tables.statuses(self._judgement)])


def _where_in_words(duel: Duel, features: Mapping[str, Feature]) -> str:
    claim, (rival, baseline) = duel.claim, map(quoted, duel.panel.pair)
    deed = f"needs fewer {claim.measure.words}" if claim.measure.is_ratio else "ends better"
    opening = duel.panel.titled(
        f"{rival} {deed} than {baseline} on {claim.wins():,} of {counted(len(claim.sizes), 'instance')}."
    )
    if duel.trends.empty:
        return opening
    feature, trend = features[str(duel.trends.index[0])], duel.trends.iloc[0]
    if not trend["p_holm"] < ALPHA:
        return f"{opening} No feature of an instance is shown to change the effect."
    lowest, highest = (
        f"a ratio of {two_places(size)}"
        if claim.measure.is_ratio
        else f"a median {phrases.amount(size, claim.measure)}"
        for size in (trend["lowest"], trend["highest"])
    )
    return (
        f"{opening} The effect depends most on {quoted(feature.words)}: {lowest} in the third of the instances where "
        f"that is lowest, and {highest} where it is highest (rank correlation {two_places(trend['spearman'])}, "
        f"corrected {p_equals(trend['p_holm'])})."
    )
