import subprocess
import sys
from itertools import pairwise, permutations

import numpy as np
import pytest

import mvfexp
from mvfexp.problems.tours import Tours, nearest_neighbour
from tests.commands import environment
from tests.search.problems import LOCAL_SEARCH, run

HEADER = "NAME: kite\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n"
CITIES = "NODE_COORD_SECTION\n1 0 0\n2 1.5 2\n3 11 2.0e0\n4 10 -1\nEOF\n"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "kite.tsp"
    path.write_bytes(text.encode(encoding))
    return Tours.read(path)


# The edges are 2.5, 9.5, 3.16 and 10.05 long. ATT divides them by √10, to 0.79, 3.004, 1 and 3.18.
@pytest.mark.parametrize(
    ("kind", "length"), [("EUC_2D", 3 + 10 + 3 + 10), ("CEIL_2D", 3 + 10 + 4 + 11), ("ATT", 1 + 4 + 1 + 4)]
)
def test_distances_are_rounded_as_tsplib_defines(tmp_path, kind, length):
    assert read(tmp_path, HEADER.replace("EUC_2D", kind) + CITIES).value([0, 1, 2, 3]) == length


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ((HEADER + CITIES).replace("\n", "\r\n"), "utf-16"),
        ("COMMENT : Grötschel\n" + (HEADER + CITIES).lower().replace(":", " :").replace(" ", "\t"), "cp1252"),
        (HEADER + "NODE_COORD_SECTION\n\n 04 10 -1\n 01 0 0\n 03 11 2\n 02 +1.5 2.", "utf-8-sig"),
    ],
)
def test_a_file_gives_the_same_cities_however_it_was_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).cities.tolist() == [[0, 0], [1.5, 2], [11, 2], [10, -1]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EUC_2D", "MAN_3D", "line 4: EDGE_WEIGHT_TYPE MAN_3D is not handled"),
        ("EUC_2D", "EXPLICIT", "it has no EDGE_WEIGHT_FORMAT and no EDGE_WEIGHT_SECTION"),
        ("TSP", "ATSP", "line 2: TYPE ATSP is not handled"),
        ("NODE_", "FIXED_EDGES_SECTION\n1 3\n-1\nNODE_", "line 5: FIXED_EDGES_SECTION is not handled"),
        ("EOF", "DEMAND_SECTION\n1 0", "line 10: DEMAND_SECTION is not handled"),
        ("4 10 -1\n", "", "DIMENSION is '4', but 3 cities follow"),
        ("4 10 -1", "3 10 -1", "line 9: city 3 comes a second time"),
        ("4 10 -1", "4 10 -1 7", "line 9: .* must be a city's number, its x and its y"),
        ("4 10 -1", "4 10 nan", "line 9: '4 10 nan' must be"),
        ("4 10 -1", "4 10 1,5", "line 9: .* with decimal points"),
        ("EDGE_WEIGHT_TYPE: EUC_2D\n", "", "it has no EDGE_WEIGHT_TYPE"),
        ("EOF\n", "EOF\n" + HEADER + CITIES, "line 13: DIMENSION comes a second time"),
    ],
)
def test_what_is_not_handled_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(mvfexp.InputError, match=rf"kite\.tsp.*{message}"):
        read(tmp_path, (HEADER + CITIES).replace(old, new))


def test_distances_on_the_globe_take_minutes_after_the_point(tmp_path):
    # Along the equator a degree is 6378.388 · π / 180 = 111.3 km, and TSPLIB rounds up. The legs are 1.5°, 0.5° and 2°.
    text = HEADER.replace("EUC_2D", "GEO").replace("4", "3") + "NODE_COORD_SECTION\n1 0 -1.30\n2 0 0\n3 0 0.30\n"
    assert read(tmp_path, text).value([0, 1, 2]) == 167 + 56 + 223


MATRIX = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
LAYOUTS = {
    "FULL_MATRIX": "0 12 13 14 12 0\n23 24 13 23 0 34 14 24 34 0",
    "UPPER_ROW": "12 13 14\n23 24\n34",
    "LOWER_ROW": "12\n13 23\n14 24 34",
    "UPPER_COL": "12 13 23 14 24 34",
    "LOWER_COL": "12 13 14 23 24 34",
    "UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
    "LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
    "UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
    "LOWER_DIAG_COL": "0 12 13 14 0 23 24 0 34 0",
}


def explicit(layout, numbers):
    header = HEADER.replace("EUC_2D", "EXPLICIT").replace("TSP", "TSP (a remark)") + "NODE_COORD_TYPE : NO_COORDS\n"
    display = CITIES.replace("NODE_COORD", "DISPLAY_DATA")
    return f"{header}EDGE_WEIGHT_FORMAT: {layout} \nEDGE_WEIGHT_SECTION\n{numbers}\n{display}"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_explicit_matrix_is_read_in_each_layout(tmp_path, layout):
    instance = read(tmp_path, explicit(layout, LAYOUTS[layout]))
    assert instance.cities.tolist() == MATRIX
    assert instance.value([0, 2, 1, 3]) == 13 + 23 + 24 + 14


def test_a_matrix_that_is_short_or_not_symmetric_is_refused(tmp_path):
    with pytest.raises(mvfexp.InputError, match="UPPER_ROW of 4 cities has 6 distances, but 5 follow"):
        read(tmp_path, explicit("UPPER_ROW", "1 2 3 4 5"))
    with pytest.raises(mvfexp.InputError, match="symmetric, but row 1, column 2 differs"):
        read(tmp_path, explicit("FULL_MATRIX", LAYOUTS["FULL_MATRIX"].replace("12", "99", 1)))


def lengths_of(cities):
    return (np.linalg.norm(cities[:, None] - cities, axis=2) + 0.5).astype(int)


def test_a_matrix_or_a_subclasss_distance_gives_the_search_that_the_points_give():
    class Doubled(Tours):
        def distance(self, a, b):
            return 2 * super().distance(a, b)

    points = Tours.numbered(1, size=40)
    matrix, expected = Tours(lengths_of(points.cities), "EXPLICIT"), run(LOCAL_SEARCH, points).J
    assert (expected, 2 * expected) == (run(LOCAL_SEARCH, matrix).J, run(LOCAL_SEARCH, Doubled(points.cities)).J)
    assert np.abs(lengths_of(matrix.points) - matrix.cities).max() <= 2


def test_the_nearest_neighbour_is_always_the_nearest_that_is_left():
    instance = Tours.numbered(2, size=150)
    result, lengths = run(lambda run: None, instance, nearest_neighbour), lengths_of(instance.cities)
    tour = result.solution
    assert all(lengths[tour[at], tour[at + 1]] == lengths[tour[at], tour[at + 1 :]].min() for at in range(149))
    assert result.evaluations >= 150


@pytest.mark.parametrize("size", [4, 5, 30])
def test_each_move_gains_what_it_says_and_reopens_the_ends_of_the_edges_that_changed(size):
    def edges(tour):
        return {frozenset(edge) for edge in pairwise([*tour, tour[0]])}

    rng = np.random.default_rng(size)
    # So coarse a grid has cities that coincide.
    instance = Tours(rng.integers(6, size=(size, 2)) * 10)
    tour = instance.perturb((start := instance.start(rng)).copy(), rng)
    assert set(instance.disturbed(start, tour)) == set().union(*edges(tour) - edges(start))
    moves = [(city, *found) for city in instance.parts(tour) for found in instance.moves(tour, city)]
    assert len({move for _, _, move in moves}) >= size / 2
    assert len(moves) >= size
    assert next(instance.moves(tour, moves[0][0])) == moves[0][1:]
    for city, gain, move in moves:
        moved, reopened = instance.apply(tour.copy(), move)
        assert instance.value(tour) - instance.value(moved) == gain
        assert city in reopened
        assert set(reopened) == set().union(*edges(tour) ^ edges(moved))


def test_a_tour_must_visit_each_city_once():
    with pytest.raises(mvfexp.InputError, match="each of the cities 0 to 3 once"):
        Tours.numbered(1, size=4).value([0, 1, 1, 3])


@pytest.mark.slow
def test_ten_thousand_cities_need_no_matrix():
    script = """
import tracemalloc
from mvfexp.problems.tours import Tours
Tours.numbered(1, size=3)
tracemalloc.start()
Tours.numbered(1, size=10_000).value(range(10_000))
print(tracemalloc.get_traced_memory()[1])
"""
    peak = subprocess.check_output([sys.executable, "-c", script], env=environment(), text=True)
    assert int(peak) < 10_000**2 / 4


@pytest.mark.parametrize("algorithm", ["local_search", "iterated_local_search", "simulated_annealing"])
def test_no_tour_is_shorter_than_the_optimum_which_the_rivals_find(algorithm):
    instance = Tours.numbered(3, size=8)
    lengths = lengths_of(instance.cities)
    optimum = min(lengths[(0, *order), (*order, 0)].sum() for order in permutations(range(1, 8)))
    result = mvfexp.run_one(instance=instance, algorithm=algorithm, max_evaluations=5000)
    assert optimum <= result.J <= optimum * (1.1 if algorithm == "local_search" else 1)
