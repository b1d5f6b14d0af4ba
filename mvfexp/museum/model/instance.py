"""The ten parameters of the museum visitors flow problem (the paper's section 1)."""

import inspect
import math
import pkgutil
from dataclasses import dataclass, fields
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any, Self

from mvfexp.arguments import finite_number, whole_number
from mvfexp.errors import InputError
from mvfexp.museum.model.generator import draw_parameters
from mvfexp.museum.model.scales import Model, Units
from mvfexp.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.random import Generator

HORIZON_LIMIT = 1000.0
RATIO_LIMIT = 1e6
BOX_SLOTS = 24
_COMPILED_METHODS = ("start", "value", "parts", "moves", "apply", "perturb", "box", "decode")
# The museum's search and report are built on this module, so it knows them only by name, as an option's file would.
# Each loads on first use, and so a config or a report need not wait for numba.
_PLUG_INS = {
    "start": "mvfexp.museum.search.starts:random",
    "decode": "mvfexp.museum.search.box:slots_policy",
    "solve": "mvfexp.museum.control.tail.optimum:solve",
    "measures": "mvfexp.museum.search.result:policy_measures",
    "draw": "mvfexp.museum.pictures:draw_policy",
    "search_adapter": "mvfexp.museum.search.adapter:MuseumAdapter",
    "report_adapter": "mvfexp.museum.report:MuseumReport",
}


def _plug_in(role: str) -> Any:
    return pkgutil.resolve_name(_PLUG_INS[role])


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
                raise InputError(
                    f"{name} = {value:g} must be {'0 or more' if name == 'k' else 'above 0'}.", about=[name]
                )
            object.__setattr__(self, name, value)
        if self.y0 >= self.y_bar:
            raise InputError(
                f"y0 = {self.y0:g} must be below y_bar = {self.y_bar:g}, because the exhibition starts uncongested.",
                about=["y0", "y_bar"],
            )
        self._check_limits()

    def _check_limits(self) -> None:
        horizon = self.T_bar * math.sqrt(max(self.a_x, self.a_z))
        if horizon > HORIZON_LIMIT:
            raise InputError(
                f"T_bar = {self.T_bar:g} is too long for this instance's time scale: T_bar * sqrt(max(a_x, a_z)) is "
                f"{horizon:.4g}, and the limit is {HORIZON_LIMIT:g}. Are T_bar, a_x and a_z in the same unit of time?",
                about=["T_bar", "a_x"],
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

    # The museum as a Problem. A solution is a Policy.

    def __init_subclass__(cls) -> None:
        if fixed := [name for name in _COMPILED_METHODS if name in vars(cls)]:
            raise InputError(
                f"{cls.__name__}.{fixed[0]} would have no effect, since the museum's compiled solvers do not call it. "
                "To change the model, copy mvfexp/problems/weekly.py. For another start, write a start option."
            )

    @classmethod
    def generate(cls, rng: "Generator | Random") -> Self:
        return cls(**draw_parameters(rng.random))

    @classmethod
    def numbered(cls, number: int, **parameters: Any) -> Self:
        if inspect.getattr_static(cls, "generate") is not vars(Instance)["generate"]:
            return super().numbered(number, **parameters)
        # Python promises this stream for every version; NumPy does not promise its distributions.
        return cls.generate(Random(number), **parameters)

    def start(self, rng: "Generator") -> Any:
        return _plug_in("start")(self, rng)

    def value(self, solution: Any) -> float:
        return float(solution.J)

    def perturb(self, solution: Any, rng: "Generator") -> Any:
        return self.search_adapter()(self).perturbed(solution, rng) or solution

    def box(self) -> tuple[list[float], list[float]]:
        """A share of v_bar for each of some equal slots, and a number for the closing time."""
        return [0.0] * (BOX_SLOTS + 1), [1.0] * (BOX_SLOTS + 1)

    def decode(self, point: Any) -> Any:
        return _plug_in("decode")(self, point)

    def best_known(self) -> float:
        return float(_plug_in("solve")(self).J)

    def measures(self, solution: Any) -> dict[str, float]:
        return dict(_plug_in("measures")(solution))

    def features(self) -> dict[str, float]:
        """The model's dimensionless groups. The rounded ones, since equal groups can differ in their last bits."""
        return self.model._asdict()

    def draw(self, solution: Any, axes: "Axes") -> None:
        _plug_in("draw")(solution, axes)

    @classmethod
    def search_adapter(cls) -> Any:
        return _plug_in("search_adapter")

    @classmethod
    def report_adapter(cls) -> Any:
        return _plug_in("report_adapter")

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


def generate_instance(seed: int) -> Instance:
    """The instance that a study calls `generated_<seed>`."""
    return Instance.numbered(whole_number("seed", seed))


def require_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an mvfexp.Instance, not {type(instance).__name__}.")
    return instance
