"""What a search on the museum leaves beside the general result: when it worked, and on which kind of interval."""

from array import array
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from mvfexp.museum.model.arcs import visitors_and_pushes
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.rows import epoch_starts
from mvfexp.search.result import SearchResult

# The numbers that the step log holds for each subproblem.
STEP_WIDTH = 8
START_TIME, END_TIME, IS_TAIL, SECONDS, LISTED, GAIN, J_AFTER, EVALUATIONS = range(STEP_WIDTH)
# Enough to draw the order in which a rule takes its intervals. `replay` gives all steps.
STORED_STEPS = 400


class IntervalTraceRow(NamedTuple):
    """The start, or an improvement on [t_from, t_to]. The counts are those up to then."""

    iteration: int
    evaluations: int
    seconds: float
    J: float
    kind: str
    t_from: float
    t_to: float


class Work(NamedTuple):
    subproblems: int
    evaluations: int
    seconds: float


class PolicyResult(SearchResult):
    trace_row = IntervalTraceRow

    @property
    def policy(self) -> Policy:
        policy: Policy = self.solution
        return policy

    def step_columns(self) -> dict[str, Any]:
        table = np.array(self.log, float).reshape(-1, STEP_WIDTH)
        return {
            "start_time": table[:, START_TIME].copy(),
            "end_time": table[:, END_TIME].copy(),
            "kind": np.where(table[:, IS_TAIL], "tail", "cycle"),
            "listed": table[:, LISTED].astype(np.int64),
            "gain": table[:, GAIN].copy(),
            "J": table[:, J_AFTER].copy(),
            "evaluations": table[:, EVALUATIONS].astype(np.int64),
        }

    def stored_steps(self) -> dict[str, Any]:
        """For a picture single precision is enough, and packs into half the room."""
        last = STORED_STEPS * STEP_WIDTH
        start, end, gain = (array("f", self.log[at:last:STEP_WIDTH]).tolist() for at in (START_TIME, END_TIME, GAIN))
        kinds = ["tail" if each else "cycle" for each in self.log[IS_TAIL:last:STEP_WIDTH]]
        return {"start_time": start, "end_time": end, "gain": gain, "kind": kinds}

    def work(self, kind: str) -> Work:
        """What the subproblems of one kind, "cycle" or "tail", cost together."""
        is_tail = self.log[IS_TAIL::STEP_WIDTH]
        chosen = is_tail if kind == "tail" else [not each for each in is_tail]
        evaluations, seconds = (sum(compress(self.log[at::STEP_WIDTH], chosen)) for at in (EVALUATIONS, SECONDS))
        return Work(sum(chosen), int(evaluations), float(seconds))

    def counts(self) -> dict[str, float]:
        cycles, tails = self.work("cycle"), self.work("tail")
        return super().counts() | {
            "start_intervals": len(epoch_starts(self.start.rows)) - 1,
            "cycle_subproblems": cycles.subproblems,
            "tail_subproblems": tails.subproblems,
            "cycle_evaluations": cycles.evaluations,
            "tail_evaluations": tails.evaluations,
            "solver_seconds": cycles.seconds + tails.seconds,
        }


def policy_measures(policy: Policy) -> dict[str, float]:
    """From the rows, since a study has no time to build each policy's arcs."""
    units, (_, pushes) = policy.instance.units, visitors_and_pushes(policy.instance.model, policy.rows)
    spend = float(np.maximum(pushes, 0.0).sum()) * units.advertising * units.time
    return {"spend": spend, "closing_time": policy.T, "epochs": len(epoch_starts(policy.rows)) - 1}
