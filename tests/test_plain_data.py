import json

import numpy as np
import pytest

from mvfexp import InputError
from mvfexp.config.compose import compose_from_python
from mvfexp.config.keywords import read_keywords
from mvfexp.plain_data import for_json, pack_data, unpack_data
from mvfexp.study.plan import Plan
from tests.search.problems import Spins


def test_plain_values_come_back_with_their_types():
    value = {
        "numbers": [1, 2**70, 0.1, float("inf"), True, None, "é\n"],
        (1, 2): ({3, "a"}, frozenset([(4, 5)]), [], ()),
        7: {"tuple": [1], "array": 2},
    }
    assert unpack_data(pack_data(value)) == value
    assert [type(each) for each in unpack_data(pack_data(value))[1, 2]] == [set, frozenset, list, tuple]


@pytest.mark.parametrize(
    "array",
    [
        np.arange(6, dtype="i1").reshape(2, 3).T,
        np.array([True]),
        np.empty((0, 3)),
        np.array(["ab", "c"]),
        np.array(2.5),
    ],
)
def test_an_array_comes_back_whole_and_free_to_change(array):
    _, found = unpack_data(pack_data([np.ones(3, "f4"), array]))
    np.testing.assert_array_equal(found, array, strict=True)
    assert found.flags.writeable


def test_a_sets_bytes_do_not_depend_on_its_order():
    assert pack_data({0, 8}) == pack_data({8, 0})


def test_anything_else_is_refused_by_its_type():
    circle = []
    circle.append(circle)
    for value, cause in (([len], "is a builtin_function"), (np.array([{}]), "array of object"), (circle, "itself")):
        with pytest.raises(InputError, match=cause):
            pack_data(value)


def test_a_file_for_people_has_lists_and_texts():
    assert for_json({1: (np.eye(1), {2})}) == {"1": [[[1.0]], [2]]}


@pytest.mark.parametrize("unit", ["datetime64[ns]", "datetime64[D]", "timedelta64[ns]"])
def test_dates_and_durations_stay_what_they_are(unit):
    times = np.array([3, 86_400_000_000_000 if "ns" in unit else 20_000], unit)
    array, listed, keyed, members = unpack_data(pack_data([times, list(times), {times[0]: 1}, set(times)]))
    np.testing.assert_array_equal(array, times, strict=True)
    assert (listed, keyed, members) == (list(times), {times[0]: 1}, set(times))
    assert {each.dtype for each in (*listed, *keyed, *members)} == {times.dtype}
    assert for_json([times, times[0]]) == [[str(times[0]), str(times[1])], str(times[0])]
    with pytest.raises(InputError, match="expected a number, a text or a list"):
        read_keywords({"choice.dates": times})


def test_a_record_is_refused_and_does_not_lose_its_names():
    with pytest.raises(InputError, match="is a void"):
        pack_data(list(np.zeros(1, [("day", "datetime64[ns]")])))


def test_numpys_numbers_are_plain_in_a_file_for_people():
    solution = [list(np.arange(2)), np.float32(0.5), np.True_, {np.int8(10), 9}, {"b", "a"}]
    assert json.dumps(for_json(solution)) == '[[0, 1], 0.5, true, [9, 10], ["a", "b"]]'


def test_a_set_of_texts_can_come_back_in_a_fixed_order_and_is_still_a_set():
    value = [set("qwertzuiop"), frozenset((letter, 1) for letter in "asdfghjkl")]
    found = unpack_data(pack_data(value), in_fixed_order=True)
    assert [list(each) for each in found] == [sorted(each) for each in value]
    assert (found, pack_data(found)) == (value, pack_data(value))


def test_a_field_that_is_a_date_is_a_text_in_its_column():
    study = compose_from_python(None, {"instance": Spins([], np.datetime64("2024-05-01T00:00:00.000000000"))})
    assert Plan(study).instances[0].columns()["offset"] == "2024-05-01T00:00:00.000000000"
