"""Pictures of policies: attendance with the threshold, advertising, and the path in the (y, w) plane."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from mvfexp.formats import objective
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.policy import Policy
from mvfexp.report.plots import scales
from mvfexp.report.plots.colours import GREY, INK, PAPER, SHADE
from mvfexp.report.plots.sheet import Cell, Sheet

SAMPLES = 1000
OVER_TIME = (1.0, 0.5)  # the heights of attendance and advertising, in inches


def draw_policy(policy: Policy, axes: Axes) -> None:
    """Attendance and advertising in one panel, each as a share of its limit."""
    path, instance = policy.sample(SAMPLES), policy.instance
    axes.fill_between(path["t"], path["v"] / instance.v_bar, color=SHADE, linewidth=0, label="advertising / v_bar")
    axes.plot(path["t"], path["y"] / instance.y_bar, color=INK, linewidth=0.9, label="attendance / y_bar")
    axes.axhline(1, color=GREY, dashes=(4, 2), linewidth=0.8)
    axes.set(xlabel="time t", xlim=(0, instance.T_bar), ylim=(0, None))
    axes.legend(loc="upper right", frameon=False)


def policy_picture(policy: Policy, name: str) -> Sheet:
    heading = f"{name}: J = {objective(policy.J)}, closing at T = {policy.T:.5g}"
    sheet = Sheet([Cell("", [2.0])] * 3, heading=heading, columns=3)
    attendance, advertising, plane = sheet.panels
    draw_over_time([policy], [(attendance, advertising)])
    _draw_plane(policy, plane)
    return sheet


def policies_side_by_side(policies: Mapping[str, Policy]) -> Sheet:
    """A cell for each policy of one instance, on the same scales."""
    sheet = Sheet([policy_cell(title, policy) for title, policy in policies.items()])
    draw_over_time(list(policies.values()), sheet.axes)
    return sheet


def policy_cell(title: str, policy: Policy) -> Cell:
    return Cell(f"{title}: J = {objective(policy.J)}", OVER_TIME)


def draw_over_time(policies: Sequence[Policy], panels: Sequence[Sequence[Axes]]) -> None:
    """Each policy's attendance and advertising, in its own two panels."""
    paths = [policy.sample(SAMPLES) for policy in policies]
    instance = policies[0].instance
    highest = max(path["y"].max(initial=instance.y_bar) for path in paths)
    for path, (attendance, advertising) in zip(paths, panels, strict=True):
        attendance.axhline(instance.y_bar, color=GREY, dashes=(4, 2), linewidth=0.8)
        _shaded(attendance, path["t"], path["y"], above=instance.y_bar)
        attendance.text(1.02, instance.y_bar, "ȳ", transform=attendance.get_yaxis_transform(), va="center")
        _shaded(advertising, path["t"], path["v"], above=0.0)
        attendance.set(ylim=(0, 1.06 * highest), ylabel="attendance y")
        advertising.set(ylim=(-0.04 * instance.v_bar, 1.06 * instance.v_bar), ylabel="advertising v")
        for axes, ticks in ((attendance, 4), (advertising, 2)):
            axes.set(xlim=(0, instance.T_bar), xlabel="time t")
            scales.linear(axes.xaxis)
            scales.linear(axes.yaxis, ticks)


def _shaded(axes: Axes, t: Floats, values: Floats, above: float) -> None:
    axes.fill_between(t, values.clip(min=above), above, color=SHADE, linewidth=0)
    axes.plot(t, values, color=INK, linewidth=0.9)


def _draw_plane(policy: Policy, plane: Axes) -> None:
    path = policy.sample(SAMPLES)
    y, w = path["y"], path["w"]
    plane.axvline(policy.instance.y_bar, color=GREY, dashes=(4, 2), linewidth=0.8)
    plane.plot(y, w, color=INK, linewidth=0.8)
    plane.plot(y[:1], w[:1], "o", color=INK, markerfacecolor=PAPER)
    plane.plot(y[-1:], w[-1:], "s", color=INK, markersize=3.5)
    plane.set(xlabel="attendance y", ylabel="reputation w")
    scales.linear(plane.xaxis)
    scales.linear(plane.yaxis)
