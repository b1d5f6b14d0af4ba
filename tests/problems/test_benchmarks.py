"""Cuts, assignments and flow shops, against plain recomputations and published figures."""

from itertools import permutations, product

import numpy as np
import pytest
from matplotlib.figure import Figure

import mvfexp
from mvfexp.problems.assignments import Assignments
from mvfexp.problems.cuts import Cuts
from mvfexp.problems.flow_shop import FlowShop, neh
from tests.search.problems import run


def cut(instance, sides):
    return sum(weight for a, b, weight in instance.edges.tolist() if sides[int(a)] != sides[int(b)])


def cost(instance, sites):
    pairs = product(range(len(sites)), repeat=2)
    return sum(instance.flow[a, b] * instance.distance[sites[a], sites[b]] for a, b in pairs)


def makespan(instance, order):
    free = [0] * instance.times.shape[1]
    for job in order:
        for machine, time in enumerate(instance.times[job]):
            free[machine] = max(free[machine], free[machine - 1] if machine else 0) + time
    return free[-1]


def awkward(kind, size, rng):
    """With loops and double edges; asymmetric, with a diagonal; with times of 0."""
    if kind is Cuts:
        return Cuts(size, np.column_stack((rng.integers(size, size=(3 * size, 2)), rng.integers(-5, 9, 3 * size))))
    if kind is Assignments:
        return Assignments(*rng.integers(-3, 9, (2, size, size)))
    return FlowShop(rng.integers(9, size=(size, size // 2)))


PLAINLY = {Cuts: cut, Assignments: cost, FlowShop: makespan}


@pytest.mark.parametrize("size", [2, 3, 9])
@pytest.mark.parametrize("kind", PLAINLY)
def test_values_and_gains_agree_with_a_plain_recomputation(kind, size):
    rng = np.random.default_rng(size)
    instance, plain = awkward(kind, size, rng), PLAINLY[kind]
    solution = instance.perturb(instance.start(rng), rng)
    assert instance.value(solution) == instance.value(list(solution)) == plain(instance, solution)
    reached = set()
    for part in instance.parts(solution):
        for gain, move in instance.moves(solution, part):
            moved, _ = instance.apply(solution.copy(), move)
            assert plain(instance, moved) - plain(instance, solution) == (gain if kind.maximise else -gain)
            reached.add(tuple(moved))
    assert len(reached) == {Cuts: size, Assignments: size * (size - 1) // 2, FlowShop: (size - 1) ** 2}[kind]
    instance.draw(solution, axes := Figure().subplots())
    assert axes.collections
    assert np.isfinite(list(instance.features().values())).all()


@pytest.mark.parametrize(
    "algorithm", ["iterated_local_search", "simulated_annealing", "tabu_search", "variable_neighbourhood_search"]
)
@pytest.mark.parametrize("kind", PLAINLY)
def test_every_rival_finds_a_small_optimum(kind, algorithm):
    instance = awkward(kind, 6, np.random.default_rng(0))
    solutions = product([-1, 1], repeat=6) if kind is Cuts else permutations(range(6))
    optimum = (max if kind.maximise else min)(PLAINLY[kind](instance, each) for each in solutions)
    assert optimum == mvfexp.run_one(instance=instance, algorithm=algorithm, max_evaluations=4000).J


@pytest.mark.parametrize(("kind", "solution"), [(Cuts, [1, 0, 1]), (Assignments, [0, 1, 1]), (FlowShop, [0, 1])])
def test_a_partial_or_wrong_solution_has_no_value(kind, solution):
    with pytest.raises(mvfexp.InputError, match="each of the"):
        awkward(kind, 3, np.random.default_rng(0)).value(solution)


def test_taillards_instances_begin_as_published_and_neh_gives_the_makespans_that_others_cite():
    shops = FlowShop.benchmark_instances()
    assert [*shops] == [f"ta{number:03}" for number in range(1, 121)]
    first = shops["ta001"]()
    assert (first.times[:4, 0].tolist(), first.times[0].tolist()) == ([54, 83, 15, 71], [54, 79, 16, 66, 58])
    assert (first.best_known(), FlowShop(first.times + 1).best_known()) == (1278, None)
    results = [run(lambda run: None, shops[name](), neh) for name in [*shops][:10]]
    assert [result.J for result in results] == [1286, 1365, 1159, 1325, 1305, 1228, 1278, 1223, 1291, 1151]
    # The second job has 2 places, and the last 20. Then the start is valued.
    assert results[0].evaluations == sum(range(2, 21)) + 1


def test_a_start_of_another_problem_is_refused_before_any_run():
    with pytest.raises(mvfexp.InputError, match="start=neh belongs to another problem"):
        mvfexp.run_one(problem="cuts", start="neh")


FILES = {
    Cuts: ("3 2 \n1 2 5\n3 2 -1\n", {"size": 3, "edges": [[0, 1, 5], [2, 1, -1]]}),
    Assignments: ("2\n\n0 1\n2\n0\n\n5 6 7 8", {"flow": [[0, 1], [2, 0]], "distance": [[5, 6], [7, 8]]}),
    FlowShop: (
        "number of jobs, number of machines, initial seed :\n 3 2 77 9 8\nprocessing times :\n 1 2 3\n 4 5 6\n",
        {"times": [[1, 4], [2, 5], [3, 6]]},
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
def test_a_file_is_read_however_it_was_saved(tmp_path, kind, encoding):
    text, fields = FILES[kind]
    (path := tmp_path / "file").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert {name: np.asarray(getattr(kind.read(path), name)).tolist() for name in fields} == fields


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        (Cuts, "3 2 \n", "3 3\n", "line 1: it announces 3 edges, but 2 follow"),
        (Cuts, "1 2 5", "0 2 5", "line 2: expected two vertices, 1 to 3, and a weight"),
        (Cuts, "1 2 5", "1 2 0,5", "line 2: '1 2 0,5' must be numbers"),
        (Assignments, " 8", "", "have 8 numbers, but 7 follow"),
        (Assignments, "6", "nan", "line 7: .* must be numbers"),
        (FlowShop, " 1 2 3\n 4 5 6", "1 4\n2 5\n3 6", "line 4: expected a machine's times for 3 jobs, not 2"),
        (FlowShop, " 4 5 6\n", "", "line 2: it announces 2 machines, but 1 follow"),
        (FlowShop, "6\n", "6\n3 2 1 1 1\n", "line 6: more follows .* a file of its own"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, kind, old, new, message):
    (path := tmp_path / "faulty.txt").write_text(FILES[kind][0].replace(old, new))
    with pytest.raises(mvfexp.InputError, match=rf"faulty\.txt.*{message}"):
        kind.read(path)
