"""The parts of a report that depend on the problem: its terms, its features, and pictures of its solutions."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, NamedTuple

import pandas as pd
from matplotlib.image import imread

from mvfexp.config.labels import NO_EFFECT
from mvfexp.errors import InputError
from mvfexp.formats import J_in_caption, quoted
from mvfexp.problem import defines
from mvfexp.report.elements import Element, Figure
from mvfexp.report.panels import Panel
from mvfexp.report.plots.sheet import Cell, Sheet
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import finished, gap_measure
from mvfexp.study.results import Results

PICTURE_HEIGHT = 2.3  # inches


class Term(NamedTuple):
    word: str
    pattern: str  # finds it in a sentence
    meaning: str


class Feature(NamedTuple):
    words: str
    formula: str = ""


class ReportAdapter:
    """Serves any problem. One of ours may name a subclass in `Problem.report_adapter`."""

    # What the problem calls these.
    J = "The value of a solution"
    part = "part"
    best_known = "The best known J comes with the problem, or from the study's table of them."
    subproblem = "One attempt to improve one part of the solution."
    evaluation = "One solution valued, or one move tried. The count is the same on any machine."
    choices: ClassVar[dict[str, str]] = {
        "first": "the first listed {part}",
        "last": "the last listed {part}",
        "last_cycle": "the last listed {part}",
        "random_uniform": "any listed {part}, all equally likely",
        "random_early": "a random {part}, early ones more often",
        "random_late": "a random {part}, late ones more often",
        "random_beta": "a random {part}, at a beta-distributed place in the list",
        "oldest": "the {part} that has waited longest",
        "oldest_cycle": "the {part} that has waited longest",
    }
    feature_words: ClassVar[dict[str, Feature]] = {}

    def __init__(self, results: Results) -> None:
        self.results = results

    def terms(self) -> list[Term]:
        """The words that a reader may not know, as far as these runs need them."""
        results, part = self.results, self.part
        size = (
            "as a share of that value's size. Gaps differ by percentage points."
            if gap_measure(results.runs).is_share
            else "in the units of J, since a share of a value at or near 0 means nothing."
        )
        source = (
            "The best J that the study found stands in where none is known." if results.stand_ins else self.best_known
        )
        terms = [
            Term(
                "J", r"\bJ\b", f"{self.J}, which a search {'maximises' if results.problem.maximise else 'minimises'}."
            ),
            Term("gap", r"\bgaps?\b", f"How far a run ends short of the best known J, {size} {source}"),
            *([Term("subproblem", r"\bsubproblems?\b", self.subproblem)] if results.runs["subproblems"].any() else []),
            Term("evaluation", r"\bevaluations?\b", self.evaluation),
            Term(
                "at equal quality",
                r"\bat equal quality\b",
                "The effort until two runs are 90% of the way from their start to the worse of their two ends. "
                "A search gains nothing in it by stopping early.",
            ),
            Term(
                "variant",
                r"\bvariants?\b|\bbaseline\b",
                "One algorithm with all its settings. Each runs on the same instances and seeds, and is compared with "
                "a baseline variant.",
            ),
        ]
        pivoting = {
            "first_optimal": Term(
                "Version I", r"\bVersion I\b", f"first_optimal: makes the best move of the chosen {part}."
            ),
            "first_better": Term(
                "Version II", r"\bVersion II\b", f"first_better: makes the first move of the chosen {part} that gains."
            ),
            "best": Term(
                "best", r"^best$", f"Tries every listed {part} and makes the best move, so it needs no choice rule."
            ),
        }
        versions, used = (set(results.runs[group].dropna()) - {NO_EFFECT} for group in ("pivoting", "choice"))
        # An answer on choice rules names its Version, even if the study has only one.
        if len(versions) > 1 or any(factor.startswith("choice") for factor in results.factors):
            terms += [term for name, term in pivoting.items() if name in versions]
        rules = [f"{name} takes {what.format(part=part)}" for name, what in self.choices.items() if name in used]
        if rules and any(factor.startswith("choice") for factor in results.factors):
            meaning = f"Which {part} to try next, of those listed as perhaps improvable: {'; '.join(rules)}."
            terms.append(Term("choice rule", r"\bchoice rule\b", meaning))
        return terms

    def features(self) -> pd.DataFrame:
        """What is known of each instance before any search."""
        return self.results.features

    def inside_the_search(self, judgement: Judgement, panel: Panel) -> Iterator[Element]:
        """What a problem knows of its searches beyond their counts."""
        yield from ()

    def solutions(self, judgement: Judgement, variant: str) -> Iterator[Element]:
        """Pictures. Those of a user's class were drawn when the study ran, since a report runs none of their code."""
        problem = self.results.problem.shipped_class()
        if pictures := self.results.pictures:
            sheet = Sheet([Cell(f"{each.instance}. {each.title}", [PICTURE_HEIGHT]) for each in pictures], left=0.1)
            for axes, picture in zip(sheet.panels, pictures, strict=True):
                axes.imshow(imread(io.BytesIO(picture.png)), interpolation="none")
                axes.set_axis_off()
            titles = pd.DataFrame([each[:2] for each in pictures], columns=["instance", "title"])
            yield Figure("solutions", "The start and the result of the best run, on a few instances.", sheet, titles)
        elif problem and defines(problem, "draw"):
            run, solutions = self._typical_run(judgement, variant)
            caption = (
                f"A typical run of {quoted(variant)}, with a gap of {judgement.gap.value_in_words(run['gap'])}: "
                f"instance {quoted(run['instance'])}, seed {run['seed']}."
            )
            if solutions:
                yield self.draw_run(run, solutions, caption)

    def draw_run(self, run: "pd.Series[Any]", solutions: dict[str, Any], caption: str) -> Figure:
        values = {"Start": run["J_start"], "Result": run["J"], "Best known": run["J_best_known"]}
        sheet = Sheet(
            [Cell(f"{title}: {J_in_caption(values[title])}", [PICTURE_HEIGHT]) for title in solutions], headroom=0.2
        )
        instance = self.results.instance(run["instance"])
        for axes, solution in zip(sheet.panels, solutions.values(), strict=True):
            instance.draw(solution, axes)
        numbers = pd.DataFrame([(title, values[title]) for title in solutions], columns=["solution", "J"])
        return Figure("solutions", caption, sheet, numbers)

    def _typical_run(self, judgement: Judgement, variant: str) -> tuple["pd.Series[Any]", dict[str, Any]]:
        """The variant's median run, so that a picture neither flatters nor slights it, and its solutions by title."""
        runs = judgement.runs
        own = runs[finished(runs) & (runs["variant"] == variant)].sort_values("gap", kind="stable")
        run = own.iloc[len(own) // 2]
        sources = {
            "Start": partial(self.results.start_solution, run["run_id"]),
            "Result": partial(self.results.solution, run["run_id"]),
            "Best known": partial(self.results.best_known, run["instance"]),
        }
        solutions = {}
        for title, load in sources.items():
            with suppress(InputError):  # a run that was cut has no solution, and a best known J may come without one
                solutions[title] = load()
        return run, solutions


def adapter_for(results: Results) -> ReportAdapter:
    problem = results.problem.shipped_class()
    adapter: ReportAdapter = ((problem and problem.report_adapter()) or ReportAdapter)(results)
    return adapter
