"""Synthetic instances, drawn over the model's dimensionless groups."""

import math
from collections.abc import Callable

# The range of each group, drawn log-uniformly. Closing early pays only in a corner of the space (a heavy penalty,
# a slow recovery and weak advertising), which one family alone would almost never draw.
_ORDINARY = {"g": (0.2, 2.0), "rho": (0.1, 3.0), "B": (0.4, 2.5), "kappa": (0.05, 2.0), "c": (0.04, 1.0)}
_HARSH = {"g": (0.1, 0.5), "rho": (0.05, 0.4), "B": (0.02, 0.3), "kappa": (5.0, 30.0), "c": (1.0, 4.0)}
_HARSH_SHARE = 0.1


def draw_parameters(uniform: Callable[[], float]) -> dict[str, float]:
    """The ten parameters, to three digits, from a source of numbers between 0 and 1."""

    def draw(low: float, high: float) -> float:
        return low * math.pow(high / low, uniform())

    family = _HARSH if uniform() < _HARSH_SHARE else _ORDINARY
    group = {name: draw(*limits) for name, limits in family.items()}
    horizon, first_share = draw(15.0, 45.0), draw(0.2, 0.7)
    alpha, rate, y_bar = draw(4.0, 16.0), draw(0.4, 1.2), draw(2.0, 10.0)
    b = rate / (alpha * group["c"])
    parameters = {
        "alpha": alpha,
        "k": group["kappa"] * alpha,
        "gamma": group["g"] * rate,
        "a_x": rate**2,
        "a_z": group["rho"] * rate**2,
        "b": b,
        "y0": first_share * y_bar,
        "y_bar": y_bar,
        "v_bar": group["B"] * y_bar * rate / b,
        "T_bar": horizon / rate,
    }
    return {name: float(f"{value:.3g}") for name, value in parameters.items()}
