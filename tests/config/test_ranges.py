import pytest

from mvfexp import InputError
from tests.study.helpers import study_of


def names(*overrides):
    return [named.name for named in study_of(*overrides).instances]


def test_a_range_selects_among_a_problems_benchmark_instances():
    found = names("problem=flow_shop", "sweep.instance=[ta009..ta011,TA119..120,generated_1..generated_2]")
    assert found == ["ta009", "ta010", "ta011", "ta119", "ta120", "generated_1", "generated_2"]


def test_a_range_selects_among_files_by_number_and_reads_no_others(workspace):
    for name in ("G1", "G2", "G10", "G11", "H3", "tai20a", "tai25a", "tai25b"):
        workspace(f"graphs/{name}.txt", "2 1\n1 2 1\n" if name != "G11" else "faulty")
    select = "problem=cuts", "instance_files=graphs"
    assert names(*select, "sweep.instance=[G2..G10,tai20a..tai30a]") == ["G2", "G10", "tai20a", "tai25a"]
    with pytest.raises(InputError, match=r"no instance lies in the range 'G3\.\.G9'"):
        names(*select, "instance=G3..G9")
    with pytest.raises(InputError, match=r"unknown instance 'G1\.\.H3'"):
        names(*select, "instance=G1..H3")
