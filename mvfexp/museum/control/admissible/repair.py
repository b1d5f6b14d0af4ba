"""Turn a policy that holds or rests on the threshold into one that the paper admits, at a small loss."""

import math

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.museum.control.admissible.feedback import feedback_rows, gap_for, is_quiet
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.rows import DURATION, EPOCH_LIMIT, epoch_starts
from mvfexp.museum.model.simulation import EpochLimitError
from mvfexp.museum.model.verification import verify

# Nearer than this, a hold cannot be told from one on the threshold.
_SMALLEST_GAP = 1e-8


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
    model, allowed = policy.instance.model, loss * abs(policy.J)
    amplitude, advice = min(0.2, model.B / 2), "Allow a larger loss."
    while True:
        quiet_time = policy.rows[is_quiet(policy.rows, amplitude), DURATION].sum()
        if quiet_time / (amplitude * (1 + 1 / model.rho)) > EPOCH_LIMIT:
            raise EpochLimitError(
                f"loss = {loss:g} is too small: the oscillations in place of this policy's rest would pass the epoch "
                f"limit of {EPOCH_LIMIT:,}. {advice}"
            )
        if gap_for(model, amplitude) < _SMALLEST_GAP:
            raise InputError(
                f"loss = {loss:g} is too small: within the epoch limit and the precision of the arithmetic, no policy "
                f"was found that keeps so near the threshold without touching it. {advice}"
            )
        followed = Policy(policy.instance, feedback_rows(model, policy.rows, amplitude))
        lost = policy.J - followed.J
        if lost <= allowed and _is_strictly_admissible(followed):
            return followed
        # The loss goes with the square of the amplitude, but only once it is small. Until then, shrink by 10 at most.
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
