"""The checker, on bounds whose truth is known without it."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import BPoly

from mvfexp import InputError
from mvfexp.museum.bound.checker.proof import verify_bound

# Here s = 3 and H = 25, so that a policy keeps 0 ≤ y ≤ 5/3 and −8 ≤ w ≤ 1.
INSTANCE = {
    "alpha": 2,
    "k": 3,
    "gamma": 1,
    "a_x": 1,
    "a_z": 9,
    "b": 4,
    "y0": 0.5,
    "y_bar": 1,
    "v_bar": 0.5,
    "T_bar": 3,
}


def full_house(pace=2.0):
    """φ = pace·(T̄ − t). Since k > α, no policy earns faster than α·ȳ = 2."""
    coefficients = np.zeros((2, 4, 3))
    coefficients[0] = 3 * pace
    knots = {"t": [0, 3], "y": [0, 1, 2, 3], "w": [-8, 0, 1]}
    spline = {**knots, "degrees": [1, 1, 1], "coefficients": coefficients.tolist()}
    return {"format": "mvf-bound/1", "instance": dict(INSTANCE), "bound": 3 * pace, **spline}


def test_a_bound_with_no_slack_passes_and_the_next_double_below_fails():
    assert verify_bound(full_house()) == 6
    content = full_house()
    content["coefficients"][0] = np.full((4, 3), math.nextafter(6, 0)).tolist()
    with pytest.raises(InputError, match=r"cell \(0, 0, 0\).*under v = 0 must be at most 0, but is 2.96e-16"):
        verify_bound(content)


def with_coefficient(index, number):
    coefficients = np.array(full_house()["coefficients"], dtype=object)
    coefficients[index] = number
    return {"coefficients": coefficients.tolist()}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bound": math.nextafter(6, 0)}, r"cell \(0, 0, 1\).*is below phi\(0, y0, 0\) = 6,"),
        ({"bound": math.nan}, "bound = nan must be a finite number"),
        (with_coefficient((1, 0, 0), -1e-300), r"cell \(0, 0, 0\).*-phi must be at most 0.*\(3, 0, -8\)"),
        (with_coefficient((0, 1, 1), 5.9), r"cell \(0, 0, 0\), with t in \[0, 3\], y in \[0, 1\].*the rate"),
        (with_coefficient((1, 2, 0), math.inf), r"coefficients\[1\]\[2\]\[0\] = inf must be a finite"),
        (with_coefficient((1, 2, 0), True), r"coefficients\[1\]\[2\]\[0\] = True"),
        ({"coefficients": [[[6] * 3] * 4, [[0] * 3] * 3]}, r"coefficients\[1\] has 3 entries.*of y take 4"),
        ({"coefficients": 6}, "must be a list"),
        ({"instance": INSTANCE | {"alpha": 2.001}}, r"cell .*the rate"),
        ({"instance": INSTANCE | {"k": 1.9}}, r"cell \(0, 1, 0\).*the rate"),
        ({"instance": INSTANCE | {"v_bar": 0.501}}, "the knots of w .* must cover"),
        ({"instance": INSTANCE | {"y0": 1}}, "y0 = 1 must be below y_bar"),
        ({"instance": {}}, "its instance lacks the key 'alpha'"),
        ({"t": [0, math.nextafter(3, 0)]}, "the knots of t .* must cover"),
        ({"t": [1e-300, 3]}, "the knots of t .* must cover"),
        ({"t": [0]}, "t must have two knots"),
        ({"y": [0, 1, 1.5, 1.66]}, "the knots of y .* must cover"),
        ({"y": [0, math.nextafter(1, 2), 2, 3]}, "y_bar = 1.0 must be a knot"),
        ({"y": [0, 1, 1, 3]}, r"must rise, but y\[2\]"),
        ({"w": [-8, 0, 0.999]}, "the knots of w .* must cover"),
        ({"degrees": [1, 2, 1]}, "has 4 entries"),
        ({"degrees": [0, 1, 1]}, "a degree = 0"),
        ({"degrees": [1, 1, 10**9]}, "each at most 6"),
        ({"t": list(range(10_000))}, "59,994 cells, and the limit is 50,000"),
        ({"format": "mvf-bound/2"}, "reads 'mvf-bound/1'"),
    ],
)
def test_tampering_fails_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        verify_bound(full_house() | change)


def test_what_no_policy_can_reach_is_free():
    assert verify_bound(full_house() | with_coefficient((slice(None), 3), -1e9)) == 6


def test_a_dip_inside_a_cell_is_found_and_a_mere_low_coefficient_is_not_one():
    def ending_with(middle):
        # At T̄, φ is a parabola in w from 1 to 1, and its lowest value is (1 + middle) / 2.
        coefficients = np.zeros((2, 4, 3)) + np.array([1, middle, 1])
        coefficients[0] += 1000
        return full_house(400) | {"w": [-8, 1], "degrees": [1, 1, 2], "coefficients": coefficients.tolist()}

    assert verify_bound(ending_with(-0.99)) == 1200
    with pytest.raises(InputError, match=r"-phi must be at most 0, but is 0.005 at \(t, y, w\) = \(3, .*, -3.5\)"):
        verify_bound(ending_with(-1.01))


def highest_rate(p, knots, coefficients, degrees):
    """Over a grid of the reachable set, from SciPy's Bernstein polynomials and the paper's equations."""
    rates, shares = [], np.linspace(0, 1, 81)
    for cell in np.ndindex(*(len(axis) - 1 for axis in knots)):
        own = coefficients[tuple(slice(i * d, i * d + d + 1) for i, d in zip(cell, degrees, strict=True))]
        spans = [axis[i : i + 2] for axis, i in zip(knots, cell, strict=True)]
        points = [low + (high - low) * shares for low, high in spans]
        bases = [BPoly(np.eye(d + 1)[:, None], span) for d, span in zip(degrees, spans, strict=True)]
        by_t, by_y, by_w = (
            np.einsum("ijk,ai,bj,ck->abc", own, *(bases[n](points[n], int(n == axis)) for n in range(3)), optimize=True)
            for axis in range(3)
        )
        _, y, w = np.meshgrid(*points, indexing="ij", sparse=True)
        congested, shift = spans[1][0] >= p["y_bar"], p["b"] * p["v_bar"] + p["gamma"] * p["y_bar"]
        energy = p["a_z"] * p["y_bar"] ** 2 + (p["a_x"] ** 0.5 * p["y_bar"] + shift) ** 2
        reachable = p["a_z"] * y**2 + (w + shift) ** 2 <= energy if congested else w <= p["a_x"] ** 0.5 * y
        excess = congested * (y - p["y_bar"])
        for v in (0, p["v_bar"]):
            motion = by_y * (w + p["b"] * v - p["gamma"] * excess) + by_w * y * (-p["a_z"] if congested else p["a_x"])
            rate = by_t + motion + p["alpha"] * y - p["k"] * excess - v
            rates.append(rate.max(where=reachable & (w >= -shift - energy**0.5), initial=-np.inf))
    return max(rates)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_spline_passes_just_if_it_falls_faster_than_its_highest_rate(seed):
    rng = np.random.default_rng(seed)
    p = INSTANCE | {"a_x": 0.25, "a_z": 2.0, "y_bar": 2.0, "k": 0.7, "gamma": 0.5, "b": 1.5 + 2 * (seed % 2)}
    knots, degrees = [[0, 3], [0, 2, 4], [-8, -3, 1]], rng.integers(1, 4, 3).tolist()
    noise = 20 * rng.random([(len(axis) - 1) * d + 1 for axis, d in zip(knots, degrees, strict=True)])
    needed, time_left = highest_rate(p, knots, noise, degrees), np.linspace(3, 0, len(noise))[:, None, None]

    def falling(pace):
        spline = {"degrees": degrees, "coefficients": (noise + pace * time_left).tolist()}
        return full_house() | {"instance": p, "bound": 1e6} | dict(zip("tyw", knots, strict=True)) | spline

    assert verify_bound(falling(1.03 * needed)) == 1e6
    with pytest.raises(InputError, match="the rate"):
        verify_bound(falling(0.999 * needed))


def test_the_checker_loads_no_solver_and_nothing_of_the_builder():
    script = "import sys, mvfexp.museum.bound.checker.proof; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {name.split(".")[3] for name in loaded if name.startswith("mvfexp.museum.bound.")} == {"checker"}
    assert not {"scipy", "numba", "mvfexp.museum.control"} & set(loaded)
