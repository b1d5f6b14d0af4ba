"""The search. Optuna proposes settings, and each races the best so far, a block of instances at a time.

Every decision follows from the seed and from stored runs. So neither `n_jobs` nor an interruption changes the result,
and a repeated command retraces its steps without computing.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import optuna
from optuna.trial import TrialState

from mvfexp.errors import InputError, warn
from mvfexp.formats import counted
from mvfexp.identity import digest
from mvfexp.problem import gap
from mvfexp.report.tuning.record import FINISHED, LOST, RACED_OUT, Trial
from mvfexp.stats.measures import LEAST_EFFORT
from mvfexp.stats.significance import signed_rank_test
from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.study.plan import Plan, PlannedRun
from mvfexp.study.progress import Progress
from mvfexp.study.runner import Runner
from mvfexp.workflow.tuning.space import all_draws, draw_point, draws_of_default
from mvfexp.workflow.tuning.studies import Point, Studies

BLOCK = 4
# A trial is dropped once Wilcoxon's test finds it worse than the leader at this one-sided level. That is no claim, so
# it can be lax: to drop a slightly better trial costs little.
P_THRESHOLD = 0.2
# One that has done exactly as the leader on this many instances is dropped too.
TIES_TO_DROP = 12
# Smaller gaps count as equal, so that one lucky instance does not decide. To a best known value of 0 a gap is no
# share, and 1e-18 is better than 1e-12.
LEAST_GAP, LEAST_GAP_TO_ZERO = 1e-4, 1e-30

# These are stated, since Optuna's defaults differ between its versions.
SAMPLER: dict[str, Any] = {"n_startup_trials": 10, "n_ei_candidates": 24, "multivariate": True, "constant_liar": True}
# For a setting that is new, so many proposals are the sampler's, and the rest are random.
SAMPLED_PROPOSALS, MOST_PROPOSALS = 5, 200

# By instance. Lower is better, and a difference of two losses is the logarithm of a ratio.
Losses = dict[str, float]


class _Entrant(NamedTuple):
    trial: optuna.Trial
    point: Point
    plan: Plan


class _NoResultError(Exception):
    """A setting has no value on an instance. The message says why."""


class Race:
    """A trial's losses are taken less the default's on the same instances. The leader has the least mean of all.

    `by_shortfall` if the metric is the gap but a best known value is lacking. A trial's loss is then its shortfall
    from the default's J, since the best that the search has found would change as it goes on.
    """

    def __init__(self, runner: Runner, studies: Studies) -> None:
        self._runner, self._studies, self._metric = runner, studies, studies.default.settings.metric
        self._seed, self._maximise = studies.default.master_seeds[0], studies.default.problem.kind.maximise
        seed = int(digest(self._seed, "tuning")[:8], 16)
        self._sampler = optuna.samplers.TPESampler(seed=seed, **SAMPLER)
        self._random_sampler = optuna.samplers.RandomSampler(seed=seed + 1)
        self._optuna = optuna.create_study(sampler=self._sampler)
        self._run_ids: set[str] = set()
        self._proposed: set[str] = set()
        self._labels: set[str] = set()
        self._defaults: dict[str, float] = {}
        self._leading: Losses = {}
        self.by_shortfall = False
        self.trials: list[Trial] = []
        self.winner: Point = studies.baseline

    @property
    def run_count(self) -> int:
        """Of the runs that the search has looked at, the default's included, whether or not they were stored."""
        return len(self._run_ids)

    def run(self) -> None:
        """The default competes if it lies within the ranges. Ranges with few enough points get each tried once."""
        studies, count = self._studies, self._studies.request.trials
        self._measure_default()
        if own := draws_of_default(studies):
            self._optuna.enqueue_trial(own)
            self._proposed.add(_as_key(draw_point(studies, trial := self._optuna.ask())))
            self._labels.add(studies.default.variants[0].label)
            self._race_together([_Entrant(trial, studies.baseline, Plan(studies.default))])
        if (grid := all_draws(studies, count)) is not None:
            count = len(grid)
            for draws in grid:
                if draws != own:
                    self._optuna.enqueue_trial(draws)
        entrants = islice(iter(self._new_entrant, None), count - len(self.trials))
        with Progress("Trials", "trial", count - len(self.trials)) as progress:
            while heat := list(islice(entrants, studies.request.trials_at_once)):
                self._race_together(heat)
                progress.advance([0.0] * len(heat))

    def _measure_default(self) -> None:
        by_instance = _by_instance(plan := Plan(self._studies.default))
        self._compute(plan.runs, "The default")
        self.by_shortfall = self._metric == "gap" and None in map(self._runner.best_known_J, plan.instances)
        reasons = []
        for name, runs in by_instance.items():
            try:
                self._defaults[name] = fmean(map(self._measure, runs))
            except _NoResultError as error:
                reasons.append(str(error))
        default = f"The default, {plan.variants[0].label},"
        if not self._defaults:
            raise InputError(f"{default} has no result to compare a winner with: {reasons[0]}. See `baseline`.")
        if self._is_idle(plan.runs):
            raise InputError(f"{default} poses no subproblems. Tune for evaluations or gap instead.")
        if reasons:
            left_out = counted(len(reasons), "training instance")
            warn(f"{default} has no result on {left_out}, which the search leaves out: {reasons[0]}.")

    def _new_entrant(self) -> _Entrant | None:
        """A setting that has not been tried. None if there seems to be none left."""
        for proposal in range(MOST_PROPOSALS):
            self._optuna.sampler = self._sampler if proposal < SAMPLED_PROPOSALS else self._random_sampler
            point = draw_point(self._studies, trial := self._optuna.ask())
            if _as_key(point) not in self._proposed:
                self._proposed.add(_as_key(point))
                # Two points are one variant if they differ only in what has no effect.
                if (label := (study := self._studies.training(point)).variants[0].label) not in self._labels:
                    self._labels.add(label)
                    return _Entrant(trial, point, Plan(study))
            self._optuna.tell(trial, state=TrialState.FAIL)  # the sampler ignores it then
        return None

    def _race_together(self, heat: list[_Entrant]) -> None:
        """In each round, the next block of every trial that is still in the race is computed at once."""
        races, ended = dict(enumerate(map(self._race, heat))), {}
        while races:
            runs = []
            for position, race in list(races.items()):
                try:
                    runs += next(race)
                except StopIteration as end:
                    ended[position] = end.value
                    del races[position]
            self._compute(runs, title=None)
        for position, entrant in enumerate(heat):
            self.trials.append(record := ended[position])
            # The sampler would propose the like of an ignored trial again. A pruned one ranks last.
            self._optuna.tell(entrant.trial, record.ratio, TrialState.PRUNED if record.ratio is None else None)

    def _race(self, entrant: _Entrant) -> Generator[list[PlannedRun], None, Trial]:
        """Yields the runs that it needs next."""
        variant, runs = entrant.plan.variants[0], _by_instance(entrant.plan)
        ending = partial(Trial, variant.label, self._studies.tuned_values(variant))
        # Each trial has an order of its own, or the first few instances would decide every race.
        order = sorted(self._defaults, key=lambda name: digest(self._seed, variant.label, name))
        losses: Losses = {}
        for first in range(0, len(order), BLOCK):
            block = order[first : first + BLOCK]
            yield [run for name in block for run in runs[name]]
            try:
                losses |= {name: self._loss(runs[name], self._defaults[name]) for name in block}
            except _NoResultError as error:
                return ending(LOST, first + len(block), None, str(error))
            lags = [loss - self._leading[name] for name, loss in losses.items() if self._leading]
            if len(losses) < len(order) and is_behind(lags):
                return ending(RACED_OUT, len(losses), math.exp(fmean(self._leading.values()) + fmean(lags)))
        if self._is_idle(entrant.plan.runs):
            return ending(LOST, len(losses), None, "it poses no subproblems")
        if not self._leading or fmean(losses.values()) < fmean(self._leading.values()):
            self.winner, self._leading = entrant.point, losses
        return ending(FINISHED, len(losses), math.exp(fmean(losses.values())))

    def _is_idle(self, runs: Sequence[PlannedRun]) -> bool:
        """A black-box search poses no subproblems, which does not make it cheap."""
        endings = filter(None, map(self._runner.ending, runs))
        return self._metric == "subproblems" and not any(each.measures.get("subproblems") for each in endings)

    def _compute(self, runs: Sequence[PlannedRun], title: str | None) -> None:
        self._run_ids.update(run.run_id for run in runs)
        self._runner.compute(runs, title)

    def _loss(self, runs: Sequence[PlannedRun], default: float) -> float:
        """On one instance, over its replicates. `default` is the default's mean there."""
        mean = fmean(map(self._measure, runs))
        if self.by_shortfall:
            return math.asinh(gap(mean, default, self._maximise))  # a J near 0 makes huge shares
        if self._metric == "gap":
            least = LEAST_GAP if self._runner.best_known_J(runs[0].instance) else LEAST_GAP_TO_ZERO
            return _log_of_gap(mean, least) - _log_of_gap(default, least)
        least = LEAST_EFFORT[self._metric]
        return math.log(max(mean, least)) - math.log(max(default, least))

    def _measure(self, run: PlannedRun) -> float:
        ending = self._runner.ending(run)
        assert ending is not None
        if ending.status in UNSUCCESSFUL:
            raise _NoResultError(f"{ending.reason.rstrip('.')} (run {run.run_id} on {run.instance.name})")
        if self._metric != "gap":
            if self._metric not in ending.measures:
                raise _NoResultError(f"its {self._metric} were not counted, so tune for another metric")
            return ending.measures[self._metric]
        J = ending.measures["J"]
        return J if self.by_shortfall else float(gap(J, self._runner.best_known_J(run.instance), self._maximise))


def _log_of_gap(value: float, least: float) -> float:
    """Mirrored below 0, since a trial may beat the best known value."""
    size = math.log(max(abs(value), least))
    return size if value >= 0 else 2 * math.log(least) - size


def _as_key(point: Point) -> str:
    return repr({key: node.value for key, node in point.items()})


def is_behind(lags: Sequence[float]) -> bool:
    """Whether to drop a trial, given by how much its losses so far exceed the leader's.

    Optuna's WilcoxonPruner has this rule too, but is slower than the runs themselves when values tie, as counts do.
    """
    if not any(lags):
        return len(lags) >= TIES_TO_DROP
    p, side = signed_rank_test(np.array(lags), np.zeros(len(lags)))
    return side > 0 and p / 2 < P_THRESHOLD and fmean(lags) > 0


@contextmanager
def optuna_silenced() -> Iterator[None]:
    """Optuna would log each trial. The caller's own use of it is unchanged."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(level)


def _by_instance(plan: Plan) -> dict[str, list[PlannedRun]]:
    runs = defaultdict(list)
    for run in plan.runs:
        runs[run.instance.name].append(run)
    return runs
