"""Lists of best known values, as benchmarks publish them."""

import pytest

from mvfexp import InputError
from tests.study.helpers import study_of


def known(workspace, text):
    workspace("known.txt", text)
    study = study_of("sweep.instance=[pulsing,ringing]", "best_known=known.txt")
    return [named.best_known for named in study.instances]


@pytest.mark.parametrize(
    "text",
    [
        "pulsing : 2579\nringing : 7.5 (CEIL_2D, rounded)\n",
        "pulsing:2579\nringing:\t7.5\n",
        "# Our best values so far\npulsing    2579\n  ringing 7.5\n",
        "pulsing\t:\t2579\nringing\t:\t7.5\n",
        "pulsing.tsp,2579\ndata/Ringing.tsp.gz,7.5\n",
        "Instance  n  BKS\npulsing 280 2579\nringing 52 7.5\n",
        "instance,J,BKS\npulsing,20,2579\nringing,20,7.5\n",
        "name,LB,UB,BKS,Opt\npulsing,1,3000,2579,0\nringing,1,8,7.5,1\n",
        "name,n,opt\npulsing,280,2579\nringing,52,7.5\n",
        "name,source,UB\npulsing,ours,2579\nringing,theirs,7.5\n",
        "instance,J,J_best_known\npulsing,2000,2579\nringing,7,7.5\n",
    ],
)
def test_a_list_is_read_as_it_is_published(workspace, text):
    assert known(workspace, text) == [2579, 7.5]


@pytest.mark.parametrize(
    "header", ["name,UB,Opt", "name,cost,optimum", "instance,J,M", "name,LB,UB", "name,best,value", "name,n,length"]
)
def test_an_ambiguous_column_is_refused_with_the_columns_names(workspace, header):
    _, one, other = header.split(",")
    with pytest.raises(InputError, match=f"line 1: which of the columns '{one}', '{other}' holds"):
        known(workspace, f"{header}\npulsing,2579,0\nringing,8,1\n")


@pytest.mark.parametrize("heading", ["LB", "n", "Opt"])
def test_a_sole_column_of_something_else_is_refused(workspace, heading):
    with pytest.raises(InputError, match=f"which of the columns '{heading}' holds"):
        known(workspace, f"name,{heading}\npulsing,0\nringing,1\n")


def test_a_table_without_any_of_the_studys_instances_is_refused(workspace):
    with pytest.raises(InputError, match=r"known\.txt has a value for none .* such as pulsing\. It has 'a280'"):
        known(workspace, "a280 : 2579\n")
