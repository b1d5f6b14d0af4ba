"""Turn a policy that holds or rests on the threshold into one that the paper admits, at a small loss."""

import math
from collections.abc import Iterator
from contextlib import suppress

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.museum.control.admissible.feedback import closed_at_best, feedback_rows, gap_for
from mvfexp.museum.model.policy import Policy, simulate
from mvfexp.museum.model.rows import EPOCH_LIMIT, epoch_starts
from mvfexp.museum.model.simulation import EpochLimitError
from mvfexp.museum.model.verification import verify

# Nearer than this, a hold cannot be told from one on the threshold.
_SMALLEST_GAP = 1e-8
_WIDEST = 0.2


def strictly_admissible(policy: Policy, loss: float = 1e-3) -> Policy:
    """A policy that meets the paper's conditions i–iv, and earns at most the share `loss` less than this one.

    Raises ValueError if so small a loss would take more epochs than the limit, or more precision than there is.
    """
    if not isinstance(policy, Policy):
        raise InputError(f"policy must be a Policy, not {type(policy).__name__}.")
    if not 0 < (loss := finite_number("loss", loss)) < 1:
        raise InputError(f"loss = {loss:g} must be above 0 and below 1.")
    if not policy.broken_conditions:
        return policy
    allowed = loss * abs(policy.J)
    for candidate in _candidates(policy, allowed):
        if allowed >= policy.J - candidate.J and _is_strictly_admissible(candidate):
            return candidate
    raise InputError(
        f"loss = {loss:g} is too small: within the epoch limit of {EPOCH_LIMIT:,} and the precision of the arithmetic, "
        "no policy was found that keeps so near the threshold without touching it. Allow a larger loss."
    )


def _candidates(policy: Policy, allowed: float) -> Iterator[Policy]:
    """Advertising can keep up an oscillation of B/2. Where that is too fine to follow, a wider one may do, or none."""
    instance = policy.instance
    kept_up = min(_WIDEST, instance.model.B / 2)
    yield from _ever_closer(policy, allowed, kept_up, 0.0)
    yield from _ever_closer(policy, allowed, _WIDEST, kept_up)
    for v in (0.0, instance.v_bar):
        with suppress(EpochLimitError):
            constant = simulate(instance, v)
            yield Policy(instance, closed_at_best(constant.rows))
            yield constant.until(min(policy.T, constant.T))


def _ever_closer(policy: Policy, allowed: float, amplitude: float, least: float) -> Iterator[Policy]:
    """Policies that follow this one with ever smaller oscillations, as far as the limits allow."""
    model = policy.instance.model
    with suppress(EpochLimitError):
        while amplitude > least and gap_for(model, amplitude) >= _SMALLEST_GAP:
            followed = Policy(policy.instance, feedback_rows(model, policy.rows, amplitude))
            yield followed
            # The loss goes with the square of the amplitude, once that is small. Until then, shrink by 10 at most.
            lost = policy.J - followed.J
            shrink = 0.8 * math.sqrt(allowed / lost) if lost > allowed else 0.5
            amplitude *= min(0.7, max(shrink, 0.1 if lost > 1e-5 * abs(policy.J) else 0.0))


def _is_strictly_admissible(policy: Policy) -> bool:
    """Under extremely strong advertising, rounding can part the controller's arcs, so they are checked too."""
    if policy.broken_conditions or len(epoch_starts(policy.rows)) - 1 > EPOCH_LIMIT:
        return False
    try:
        verify(policy.to_dict())
    except InputError:
        return False
    return True
