"""The actions of the dynamic programme: a grid of stages, and what each of them does from a given state."""

import numpy as np

from mvfexp.museum.control.plans.stages import (
    CLOSE,
    FADE,
    PULSE,
    RISE,
    SETTLE,
    State,
    longest_pulse,
    may_advertise_late,
    pulse_after_wait,
    pulse_wait,
    run_pieces,
    run_stage,
)
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.scales import Model

# What `run_stage` returns: the gain, the duration, the exit w, and whether the exhibition is still open.
Outcome = tuple[float, float, float, bool]


def action_grid(model: Model, fineness: int) -> tuple[Floats, Floats]:
    """The stages (kind, a, b) to choose from for a normal epoch, and those for a congested one."""

    def shares(steps: int) -> list[float]:
        return [step / (steps * fineness) for step in range(steps * fineness + 1)]

    # The polynomials put more points where the value changes fastest with the share.
    rises = [(RISE, a * (1.5 - 0.5 * a), 0.0) for a in reversed(shares(28))]
    if may_advertise_late(model):
        rises += [(RISE, 1 - a * a, b) for a in shares(6)[1:] for b in shares(2)[1:]]
    pulses = [(PULSE, 0.0, b * (0.2 + b * (1.3 - 0.5 * b))) for b in shares(32)]
    # The best pulse nearly always starts at once, so those that wait get a coarser grid. None holds first.
    pulses += [(PULSE, 0.48 * a, b * (0.4 + 0.6 * b)) for a in shares(3)[1:] for b in shares(6)[1:]]
    fades = [(FADE, a, 0.0) for a in shares(6)]
    return np.array([(SETTLE, 0.0, 0.0), *rises, *fades]), np.array([*pulses, (CLOSE, 0.0, 0.0)])


@kernel
def run_actions(model: Model, actions: Floats, state: State) -> list[Outcome]:
    """`run_stage` on each. Pulses in a row that wait equally long share the work for the wait, which is half of it."""
    outcomes, w = [], state[2]
    waited, wait, longest = -1.0, pulse_wait(model, w, 0.0), 0.0
    for index in range(len(actions)):
        kind, a, b = actions[index, 0], actions[index, 1], actions[index, 2]
        if kind != PULSE:
            outcomes.append(run_stage(model, kind, a, b, state))
            continue
        if a != waited:
            waited, wait = a, pulse_wait(model, w, a)
            longest = longest_pulse(model, wait)
        outcomes.append(run_pieces(model, PULSE, pulse_after_wait(model, w, wait, longest, b), state))
    return outcomes
