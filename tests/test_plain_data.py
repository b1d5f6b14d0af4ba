import numpy as np
import pytest

from mvfexp import InputError
from mvfexp.plain_data import for_json, pack_data, unpack_data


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
