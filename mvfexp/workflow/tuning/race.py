"""The search. Optuna proposes settings, and each races the best so far, a block of instances at a time.

Every decision follows from the seed and from stored runs. So neither `n_jobs` nor an interruption changes the result,
and a repeated command retraces its steps without computing.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from statistics import fmean

import numpy as np
import optuna
from optuna.trial import TrialState

from mvfexp.errors import InputError, warn
from mvfexp.formats import counted
from mvfexp.identity import digest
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
# Smaller gaps count as equal, so that one lucky instance does not decide.
LEAST_GAP = 1e-4

# By instance: the logarithm of the metric.
Losses = dict[str, float]


class _NoResultError(Exception):
    """A setting has no value on an instance. The message says why."""


class Race:
    """A trial's losses are taken less the default's on the same instances. The leader has the least mean of all."""

    def __init__(self, runner: Runner, studies: Studies) -> None:
        self._runner, self._studies, self._metric = runner, studies, studies.default.settings.metric
        self._seed = studies.default.master_seeds[0]
        sampler = optuna.samplers.TPESampler(seed=int(digest(self._seed, "tuning")[:8], 16))
        self._optuna = optuna.create_study(sampler=sampler)
        self._run_ids: set[str] = set()
        self._by_label: dict[str, Trial] = {}
        self._reference: Losses = {}
        self._leading: Losses = {}
        self.trials: list[Trial] = []
        self.winner: Point = studies.baseline

    @property
    def run_count(self) -> int:
        """Of the runs that the search has looked at, the default's included, whether or not they were stored."""
        return len(self._run_ids)

    def run(self, count: int) -> None:
        """The default competes if it lies within the ranges. Ranges with at most `count` points get each tried once."""
        self._reference = self._default_losses()
        if own := draws_of_default(self._studies):
            self._optuna.enqueue_trial(own)
            draw_point(self._studies, trial := self._optuna.ask())
            self._try(trial, self._studies.baseline)
            count -= 1
        if (grid := all_draws(self._studies, count + bool(own))) is not None:
            others = [draws for draws in grid if draws != own]
            for draws in others:
                self._optuna.enqueue_trial(draws)
            count = len(others)
        with Progress("Trials", "trial", count) as progress:
            for _ in range(count):
                trial = self._optuna.ask()
                self._try(trial, draw_point(self._studies, trial))
                progress.advance([0.0])

    def _default_losses(self) -> Losses:
        by_instance = _by_instance(plan := Plan(self._studies.default))
        self._compute(plan.runs, "The default")
        losses, reasons = {}, []
        for name, runs in by_instance.items():
            try:
                losses[name] = self._loss(runs)
            except _NoResultError as error:
                reasons.append(str(error))
        default = f"The default, {plan.variants[0].label},"
        if not losses:
            raise InputError(f"{default} has no result to hold a winner against: {reasons[0]}. See `baseline`.")
        if self._is_idle(plan.runs):
            raise InputError(f"{default} poses no subproblems. Tune for evaluations or gap instead.")
        if reasons:
            left_out = counted(len(reasons), "training instance")
            warn(f"{default} has no result on {left_out}, which the search leaves out: {reasons[0]}.")
        return losses

    def _try(self, trial: optuna.Trial, point: Point) -> None:
        plan = Plan(self._studies.training(point))
        if (label := plan.variants[0].label) not in self._by_label:
            self._by_label[label] = self._race(point, plan)
        self.trials.append(record := self._by_label[label])
        if record.ratio is None:
            # The sampler ignores a failed trial and would propose the like again. A pruned one ranks last.
            self._optuna.tell(trial, state=TrialState.PRUNED)
        else:
            self._optuna.tell(trial, record.ratio)

    def _race(self, point: Point, plan: Plan) -> Trial:
        variant, runs = plan.study.variants[0], _by_instance(plan)
        ending = partial(Trial, variant.label, self._studies.tuned_values(variant))
        # Each trial has an order of its own, or the first few instances would decide every race.
        order = sorted(self._reference, key=lambda name: digest(self._seed, variant.label, name))
        losses: Losses = {}
        for first in range(0, len(order), BLOCK):
            block = order[first : first + BLOCK]
            self._compute([run for name in block for run in runs[name]], title=None)
            try:
                losses |= {name: self._loss(runs[name]) - self._reference[name] for name in block}
            except _NoResultError as error:
                return ending(LOST, first + len(block), None, str(error))
            lags = [loss - self._leading[name] for name, loss in losses.items() if self._leading]
            if len(losses) < len(order) and is_behind(lags):
                return ending(RACED_OUT, len(losses), math.exp(fmean(self._leading.values()) + fmean(lags)))
        if self._is_idle(plan.runs):
            return ending(LOST, len(losses), None, "it poses no subproblems")
        if not self._leading or fmean(losses.values()) < fmean(self._leading.values()):
            self.winner, self._leading = point, losses
        return ending(FINISHED, len(losses), math.exp(fmean(losses.values())))

    def _is_idle(self, runs: Sequence[PlannedRun]) -> bool:
        """A black-box search poses no subproblems, which does not make it cheap."""
        endings = filter(None, map(self._runner.ending, runs))
        return self._metric == "subproblems" and not any(each.measures.get("subproblems") for each in endings)

    def _compute(self, runs: Sequence[PlannedRun], title: str | None) -> None:
        self._run_ids.update(run.run_id for run in runs)
        self._runner.compute(runs, title)

    def _loss(self, runs: Sequence[PlannedRun]) -> float:
        """On one instance, over its replicates."""
        mean = fmean(map(self._measure, runs))
        return math.log(max(mean, LEAST_GAP if self._metric == "gap" else LEAST_EFFORT[self._metric]))

    def _measure(self, run: PlannedRun) -> float:
        ending = self._runner.ending(run)
        assert ending is not None
        if ending.status in UNSUCCESSFUL:
            raise _NoResultError(f"{ending.reason.rstrip('.')} (run {run.run_id} on {run.instance.name})")
        if self._metric != "gap":
            return ending.measures[self._metric]
        if not (best_known := self._runner.best_known_J(run.instance)):
            raise _NoResultError(f"{run.instance.name} has no best known policy")
        return 1 - ending.measures["J"] / best_known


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
    """It would log each trial. The caller's own use of it is unchanged."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)


def _by_instance(plan: Plan) -> dict[str, list[PlannedRun]]:
    runs = defaultdict(list)
    for run in plan.runs:
        runs[run.instance.name].append(run)
    return runs
