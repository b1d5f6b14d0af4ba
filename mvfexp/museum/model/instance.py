"""The ten parameters of the museum visitors flow problem (the paper's section 1)."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

from mvfexp.arguments import finite_number
from mvfexp.errors import InputError
from mvfexp.museum.model.scales import Model, Units
from mvfexp.problem import Problem

HORIZON_LIMIT = 1000.0
RATIO_LIMIT = 1e6


@dataclass(frozen=True)
class Instance(Problem):
    """An exhibition, in any consistent units.

    Maximise J = ∫ α·y − k·max(0, y − ȳ) − v dt over v(t) in [0, v̄] and a closing time in [0, T̄], where
    y' = −γ·max(0, y − ȳ) + a_x·x − a_z·z + b·v, and x and z count the visitors who came below and above ȳ.
    """

    alpha: float
    k: float
    gamma: float
    a_x: float
    a_z: float
    b: float
    y0: float
    y_bar: float
    v_bar: float
    T_bar: float

    maximise = True

    def __post_init__(self) -> None:
        for name in PARAMETERS:
            value = finite_number(name, getattr(self, name))
            if value < 0 or (value == 0 and name != "k"):
                raise InputError(f"{name} = {value:g} must be {'0 or more' if name == 'k' else 'above 0'}.")
            object.__setattr__(self, name, value)
        if self.y0 >= self.y_bar:
            raise InputError(
                f"y0 = {self.y0:g} must be below y_bar = {self.y_bar:g}, because the exhibition starts uncongested."
            )
        self._check_limits()

    def _check_limits(self) -> None:
        horizon = self.T_bar * math.sqrt(max(self.a_x, self.a_z))
        if horizon > HORIZON_LIMIT:
            raise InputError(
                f"T_bar = {self.T_bar:g} is too long for this instance's time scale: T_bar * sqrt(max(a_x, a_z)) is "
                f"{horizon:.4g}, and the limit is {HORIZON_LIMIT:g}. Are T_bar, a_x and a_z in the same unit of time?"
            )
        rate, least = math.sqrt(self.a_x), 1 / RATIO_LIMIT
        ratios = {
            "a_z / a_x": (self.a_z / self.a_x, least),
            "gamma / sqrt(a_x)": (self.gamma / rate, 0.0),
            "b * v_bar / (y_bar * sqrt(a_x))": (self.b * self.v_bar / self.y_bar / rate, least),
            "k / alpha": (self.k / self.alpha, 0.0),
            "sqrt(a_x) / (alpha * b)": (rate / self.alpha / self.b, 0.0),
            "y0 / y_bar": (self.y0 / self.y_bar, least),
            "T_bar * sqrt(a_x)": (self.T_bar * rate, least),
        }
        for formula, (ratio, lowest) in ratios.items():
            if not lowest <= ratio <= RATIO_LIMIT:
                raise InputError(
                    f"{formula} = {ratio:.3g} is past the limit of {lowest if ratio < lowest else RATIO_LIMIT:g}. "
                    "Are all parameters in the same units?"
                )

    @property
    def J_scale(self) -> float:
        """α·ȳ·T̄, the benefit of a full house throughout. Tolerances are shares of it, since J can be 0."""
        return self.alpha * self.y_bar * self.T_bar

    def to_dict(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in PARAMETERS}

    @cached_property
    def units(self) -> Units:
        rate = math.sqrt(self.a_x)
        return Units(
            time=1 / rate,
            attendance=self.y_bar,
            visitors=self.y_bar / rate,
            reputation=self.y_bar * rate,
            advertising=self.y_bar * rate / self.b,
            benefit=self.alpha * self.y_bar / rate,
        )

    @cached_property
    def model(self) -> Model:
        """Rounded, so that other units give the same bits: a long search can amplify a difference in the last."""
        return Model(*(float(f"{group:.13g}") for group in self.exact_model))

    @cached_property
    def exact_model(self) -> Model:
        rate = math.sqrt(self.a_x)
        return Model(
            g=self.gamma / rate,
            rho=self.a_z / self.a_x,
            B=self.v_bar / self.units.advertising,
            kappa=self.k / self.alpha,
            c=rate / self.alpha / self.b,
            y0=self.y0 / self.y_bar,
            horizon=self.T_bar * rate,
        )

    @cached_property
    def constants(self) -> tuple[float, ...]:
        """The model and the units as a plain tuple, which reaches a kernel sooner than a named one does."""
        return (*self.exact_model, *self.units)


PARAMETERS = tuple(field.name for field in fields(Instance))


def require_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an mvfexp.Instance, not {type(instance).__name__}.")
    return instance
