"""Pictures of policies: attendance with the threshold, advertising, and the path in the (y, w) plane."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mvfexp.model.policy import Policy
from mvfexp.report.plots.scales import ROUND_STEPS
from mvfexp.report.plots.sheet import GREY, Sheet

INK = "#222222"
SAMPLES = 1000


def policy_picture(policy: Policy, name: str) -> Sheet:
    sheet = Sheet(1, 3, (2.6, 2.1))
    _draw(policy, sheet.axes[0], labelled=True)
    sheet.axes[0][0].set_title(f"{name}: J = {policy.J:,.7g}, closing at T = {policy.T:.5g}", loc="left")
    return sheet


def policies_side_by_side(policies: Mapping[str, Policy]) -> Sheet:
    """A column for each policy of one instance, on the same scales."""
    sheet = Sheet(3, len(policies), (2.35, 1.3), between=(0.45, 0.55))
    for row in sheet.axes:
        for axes in row[1:]:
            axes.sharex(row[0])
            axes.sharey(row[0])
    for column, (title, policy) in enumerate(policies.items()):
        _draw(policy, [row[column] for row in sheet.axes], labelled=column == 0)
        sheet.axes[0][column].set_title(f"{title}: J = {policy.J:,.6g}")
    return sheet


def _draw(policy: Policy, panels: Sequence[Axes], *, labelled: bool) -> None:
    attendance, advertising, plane = panels
    instance, path = policy.instance, policy.sample(SAMPLES)
    t, y, w, v = path["t"], path["y"], path["w"], path["v"]

    attendance.fill_between(t, y.clip(min=instance.y_bar), instance.y_bar, color="#DDDDDD", linewidth=0)
    attendance.axhline(instance.y_bar, color=GREY, dashes=(4, 2), linewidth=0.8)
    attendance.plot(t, y, color=INK, linewidth=1)
    attendance.update_datalim([(0, 0)])

    advertising.fill_between(t, v, color="#DDDDDD", linewidth=0)
    advertising.plot(t, v, color=INK, linewidth=1)
    advertising.set_ylim(-0.04 * instance.v_bar, 1.06 * instance.v_bar)

    plane.axvline(instance.y_bar, color=GREY, dashes=(4, 2), linewidth=0.8)
    plane.plot(y, w, color=INK, linewidth=0.8)
    plane.plot(y[:1], w[:1], "o", color=INK, markerfacecolor="white")
    plane.plot(y[-1:], w[-1:], "s", color=INK, markersize=3.5)
    plane.set_xlabel("attendance y")

    for axes in (attendance, advertising):
        axes.set(xlim=(0, instance.T_bar), xlabel="time t")
    for axes, label in zip(panels, ("attendance y", "advertising v", "reputation w"), strict=True):
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
        axes.set_ylabel(label if labelled else "")
    beside = attendance.get_yaxis_transform()
    attendance.text(1.02, instance.y_bar, r"$\bar{y}$", transform=beside, va="center", parse_math=True)
