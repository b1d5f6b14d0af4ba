"""The museum week by week. A solution is a plan: an advertising rate v in [0, v_bar] for each week.

With `budget` and the fields after it left alone, this is the paper's model under a control that changes once a week.
To study another model, copy this file, add its fields to `Weekly`, and change the equations in `_rates` and `_course`.
"""

# mypy: allow-untyped-decorators

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

import numba
import numpy as np
from numpy.typing import NDArray

import mvfexp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plan = NDArray[np.float64]
# The first of two weeks that were changed, and the new plan.
Move = tuple[int, Plan]

# What a move adds to two adjacent weeks, in shares of v_bar: it raises one, lowers one, or shifts between them.
CHANGES = [
    (share * first, share * second)
    for share in (0.5, 0.125, 0.03)
    for first, second in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1))
]


@numba.njit
def _rates(p: Any, y: float, w: float, push: float, crowded: float) -> tuple[float, float, float]:
    """How fast attendance y, the reputation w = a_x·x − a_z·z and the benefit grow. `p` holds the instance's fields."""
    excess = max(0.0, y - p.y_bar)
    word_of_mouth = p.a_x * (1 - crowded) - p.a_z * crowded
    return w + push - p.gamma * excess, word_of_mouth * y, p.alpha * y - p.k * excess


@numba.njit
def _step(p: Any, y: float, w: float, push: float, dt: float) -> tuple[float, float, float]:
    """y, w and the benefit after one step of the midpoint rule.

    Only the share of the step that lies above the threshold counts as crowded, which keeps J continuous in the plan.
    """
    ahead = y + _rates(p, y, w, push, 0.0)[0] * dt
    crowded = 1.0 if y >= p.y_bar else 0.0
    if (y >= p.y_bar) != (ahead >= p.y_bar):
        crowded = (max(y, ahead) - p.y_bar) / abs(ahead - y)
    dy, dw, _ = _rates(p, y, w, push, crowded)
    dy, dw, benefit = _rates(p, y + dy * dt / 2, w + dw * dt / 2, push, crowded)
    return y + dy * dt, w + dw * dt, benefit * dt


@numba.njit
def _course(p: Any, plan: Plan) -> NDArray[np.float64]:
    """A row (t, y, J so far) for the end of each week, up to the best week to close after."""
    course, last = np.empty((len(plan), 3)), 0
    t, y, w, J, length = 0.0, p.y0, 0.0, 0.0, p.T_bar / len(plan)
    for week in range(len(plan)):
        v, middle, cycle = plan[week], t + length / 2, 2 * math.pi / p.T_bar
        push = p.b * p.v_bar * (v / p.v_bar) ** p.response + p.season * p.y_bar * cycle * math.cos(cycle * middle)
        earned, dt = -p.rent, length / p.steps
        for _ in range(int(p.steps)):
            y_next, w, benefit = _step(p, y, w, push, dt)
            # An exhibition that runs empty closes at that moment.
            still_open = 1.0 if y_next > 0 else y / (y - y_next)
            t, y, earned = t + still_open * dt, max(0.0, y_next), earned + still_open * (benefit - v * dt)
            if y == 0:
                break
        J += earned * math.exp(-p.discount * middle)
        course[week, 0], course[week, 1], course[week, 2] = t, y, J
        if course[last, 2] <= J:
            last = week
        if y == 0:
            break
    return course[: last + 1]


@dataclass
class Weekly(mvfexp.Problem):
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
    weeks: int = 26  # equal periods of T_bar
    steps: int = 64  # of the difference equation, in each week
    budget: float | None = None  # a cap on the total spend; a plan above it is scaled down
    discount: float = 0.0  # a week's earnings count exp(−discount·t), with t at its middle
    response: float = 1.0  # advertising acts as v_bar·(v / v_bar)^response
    rent: float = 0.0  # for each open week
    season: float = 0.0  # by itself, the season would add season·y_bar·sin(2π·t / T_bar) to attendance

    maximise = True

    def __post_init__(self) -> None:
        # The museum's own class checks its ten parameters.
        self.museum = mvfexp.Instance(
            self.alpha, self.k, self.gamma, self.a_x, self.a_z, self.b, self.y0, self.y_bar, self.v_bar, self.T_bar
        )
        self._require("weeks", 2, 1000, whole=True)
        self._require("steps", 1, 100_000, whole=True)
        self._require("response", 0.01, 1)
        self._require("season", -1, 1)
        for name in ("discount", "rent") if self.budget is None else ("discount", "rent", "budget"):
            self._require(name, 0, math.inf)
        self.week_length = self.T_bar / self.weeks
        # A step that is long beside the model's fastest motion gives nonsense.
        if self.steps < (least := math.ceil(2 * self.week_length * max(self.gamma, self.a_x**0.5, self.a_z**0.5))):
            raise mvfexp.InputError(f"steps = {self.steps} is too few for this instance. Take {least} or more.")
        # Compiled code cannot take the object itself.
        fields = asdict(self)
        self.record = np.rec.fromarrays(np.array([*fields.values()], float), [(name, float) for name in fields])[()]
        # The first call compiles, and here no run's clock is running.
        self.value(np.zeros(self.weeks))

    def _require(self, name: str, low: float, high: float, whole: bool = False) -> None:
        value = getattr(self, name)
        if not isinstance(value, int | float | np.number) or not low <= value <= high or (whole and float(value) % 1):
            kind = "a whole number" if whole else "a number"
            raise mvfexp.InputError(f"{name} = {value!r} must be {kind} from {low:g} to {high:g}.", about=(name,))
        setattr(self, name, int(value) if whole else float(value))

    @classmethod
    def generate(cls, rng: np.random.Generator, weeks: int = 26) -> Self:
        """One of the museum's generated instances, with all the changes to the model switched on."""
        museum = mvfexp.generate_instance(int(rng.integers(2**32)))
        extras = {
            "budget": rng.uniform(0.05, 0.4) * museum.v_bar * museum.T_bar,
            "discount": rng.uniform(0, 0.5) / museum.T_bar,
            "response": rng.uniform(0.6, 1),
            "rent": rng.uniform(0, 0.3) * museum.J_scale / weeks,
            "season": rng.uniform(-0.3, 0.3),
        }
        fields: dict[str, Any] = museum.to_dict() | {name: float(f"{value:.3g}") for name, value in extras.items()}
        return cls(**fields, weeks=weeks)

    def within_limits(self, plan: Plan) -> Plan:
        """The plan as it is carried out: each rate in [0, v_bar], and the total within the budget."""
        rates = np.minimum(np.maximum(plan, 0.0), self.v_bar, dtype=float)
        if rates.shape != (self.weeks,):
            raise mvfexp.InputError(f"A plan must be {self.weeks} numbers, one for each week.")
        if self.budget is not None and (total := rates.sum() * self.week_length) > self.budget:
            # A hair below the cap, so that no rounding passes it.
            rates *= self.budget / total * (1 - 1e-11)
        return rates

    def start(self, rng: np.random.Generator) -> Plan:
        return self.within_limits(rng.uniform(0, self.v_bar / 2, self.weeks))

    def value(self, plan: Plan) -> float:
        return float(_course(self.record, self.within_limits(plan))[-1, 2])

    def parts(self, plan: Plan) -> range:
        """Each pair of adjacent weeks, known by its first."""
        return range(self.weeks - 1)

    def moves(self, plan: Plan, week: int, rng: np.random.Generator | None = None) -> Iterator[tuple[float, Move]]:
        # This one simulation counts as no evaluation, since the search has already paid for the plan's value.
        current = self.value(plan)
        for first, second in CHANGES if rng is None else rng.permutation(CHANGES):
            moved = np.array(plan, float)
            moved[week] += first * self.v_bar
            moved[week + 1] += second * self.v_bar
            moved = self.within_limits(moved)
            if moved[week] != plan[week] or moved[week + 1] != plan[week + 1]:
                yield self.value(moved) - current, (week, moved)

    def apply(self, plan: Plan, move: Move) -> tuple[Plan, range]:
        week, moved = move
        return moved, range(max(0, week - 1), min(week + 2, self.weeks - 1))

    def perturb(self, plan: Plan, rng: np.random.Generator) -> Plan:
        """Drop one week and put a random one in elsewhere, which shifts all the weeks between them."""
        dropped, added = rng.integers(self.weeks, size=2)
        return self.within_limits(np.insert(np.delete(plan, dropped), added, rng.uniform(0, self.v_bar)))

    def box(self) -> tuple[Plan, Plan]:
        return np.zeros(self.weeks), np.full(self.weeks, self.museum.v_bar)

    def decode(self, point: Plan) -> Plan:
        return self.within_limits(point)

    def table(self, plan: Plan) -> dict[str, Any]:
        """Columns with a row for each open week."""
        rates = self.within_limits(plan)
        t, y, J = _course(self.record, rates).T
        v = rates[: len(t)]
        spend = v * np.diff(t, prepend=0)
        return {"week": range(1, len(t) + 1), "until t": t, "v": v, "spend": spend, "attendance": y, "J so far": J}

    def measures(self, plan: Plan) -> dict[str, float]:
        spends = self.table(plan)["spend"]
        return {"spend": spends.sum(), "open_weeks": len(spends)}

    def features(self) -> dict[str, float]:
        most = self.v_bar * self.T_bar
        return {
            "budget / (v_bar * T_bar)": 1.0 if self.budget is None else min(1.0, self.budget / most),
            "a_z / a_x": self.a_z / self.a_x,
            "k / alpha": self.k / self.alpha,
            "T_bar * sqrt(a_x)": self.T_bar * self.a_x**0.5,
            "response": self.response,
        }

    def draw(self, plan: Plan, axes: "Axes") -> None:
        table = self.table(plan)
        times = [0, *table["until t"]]
        axes.stairs(table["v"] / self.v_bar, times, fill=True, color="C1", alpha=0.5, label="advertising / v_bar")
        attendance = np.array([self.y0, *table["attendance"]]) / self.y_bar
        axes.plot(times, attendance, marker=".", color="C0", label="attendance / y_bar")
        axes.axhline(1, color="grey", linestyle=":", linewidth=1)
        axes.set(xlabel="time", xlim=(0, self.T_bar), ylim=(0, None))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
