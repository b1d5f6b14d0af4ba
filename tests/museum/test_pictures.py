import numpy as np
import pytest
from matplotlib.figure import Figure

from mvfexp import Instance, local_search, simulate
from mvfexp.museum.pictures import policy_picture
from mvfexp.museum.search_pictures import search_picture
from mvfexp.report.plots.sheet import house_style

INSTANCE = Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=4, T_bar=26)


def test_a_searchs_picture_has_each_subproblem_in_order_and_J_after_it():
    result = local_search(simulate(INSTANCE, 2.5), choice="last", tolerance=1e-4)
    with house_style():
        sheet = search_picture(result, "one search")
        assert sheet.render("png").startswith(b"\x89PNG")
    *_, order, progress = sheet.panels
    in_vain, improving = (line.get_xydata().reshape(-1, 3, 2) for line in order.lines)
    assert len(improving) == result.iterations
    assert sorted([*in_vain[:, 0, 1], *improving[:, 0, 1]]) == list(range(1, result.subproblems + 1))
    assert progress.lines[0].get_xdata()[[0, -1]] == pytest.approx([result.start.J, result.policy.J])


def test_a_policys_picture_has_attendance_with_the_threshold_advertising_and_the_plane():
    attendance, advertising, plane = policy_picture(simulate(INSTANCE, [(0, 3.0), (2, 1.0)]), "mine").panels
    threshold, path = attendance.lines
    assert set(threshold.get_ydata()) == {5}
    assert path.get_xydata()[0] == pytest.approx([0, 2])
    assert np.interp([1, 4], *advertising.lines[0].get_data()) == pytest.approx([3, 1])
    assert plane.lines[1].get_xydata()[0] == pytest.approx([2, 0])


def test_an_instance_draws_a_policy_on_any_axes():
    axes = Figure().add_subplot()
    INSTANCE.draw(simulate(INSTANCE, 2.5), axes)
    assert axes.lines[0].get_xydata()[0] == pytest.approx([0, 2 / 5])
