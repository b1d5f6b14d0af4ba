import pandas as pd
import pytest

from mvfexp import InputError
from mvfexp.inputs.published import read_published

INSTANCES = ["ta001", "ta002", "ta003"]
EXPECTED = {"NEH": {"ta001": 1286, "ta002": 1365}, "IG (2007)": {"ta001": 1278.5}}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_text(text, encoding=encoding)
    return read_published(tmp_path / "table.csv", INSTANCES, ["jobs"])


@pytest.mark.parametrize(
    "text",
    [
        "instance,NEH,IG (2007)\nta001,1286,1278.5\nta002,1365,\n",
        "Table 3, from a survey\n\nInst.;NEH;IG (2007)\nta000;1;2\nTA001;1.286;1278,5\nta002;1365*;–\nAverage;1;2\n",
        ",NEH,IG (2007)\nta001.txt,1286,1278.5\nflow/ta002.txt.gz,1365,n/a\n",
        ",name,jobs,NEH,source,IG (2007)\n0,ta001,20,1286,book,1278.5\n1,ta002,20,1365,book,-\n",
        "# instance\tNEH\tIG (2007)\n\tJ\tJ\nta001\t1286\t1278.5\n# ta003\t1\t2\nta002\t1365\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_as_papers_and_programs_write_it_gives_the_same_values(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == EXPECTED


def test_a_workbook_a_frame_and_a_dict_give_them_too(tmp_path):
    frame = pd.DataFrame(EXPECTED)
    frame.to_excel(tmp_path / "table.xlsx")
    for source in (tmp_path / "table.xlsx", frame, frame.reset_index(names="instance"), frame.to_dict("index")):
        assert read_published(source, INSTANCES) == EXPECTED
    assert read_published(pd.DataFrame({"A": {"ta001": 1.234}}), INSTANCES) == {"A": {"ta001": 1.234}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,NEH\nother,1\n", "no row with a value for any of the study's instances"),
        ("ta001,1286\nta002,1365\n", "needs a header"),
        ("instance,NEH\nta001,1\nta001.txt,2\n", "line 3: 'ta001' is a duplicate of the row in .*line 2"),
        ("instance,NEH,NEH\nta001,1,2\n", "the column 'NEH' is a duplicate"),
        ("instance,,NEH\nta001,1,2\n", "column 2 needs a method's name"),
        ("instance,NEH\nta001,1\nta002,about 2\n", "line 3: NEH = 'about 2' is not a finite number"),
        ("instance,NEH\nta001,1e999\n", "line 2: NEH = '1e999' is not a finite number"),
        ("instance,NEH\nta001,1,286\n", "line 2: there are more cells than columns"),
        ("instance;NEH\nta001;1.286\n", "1.286 is ambiguous"),
        ('instance,NEH\nta001,1\nta002,"2\nta003,3"\n', "line 3: a quote"),
        ("instance,jobs\nta001,20\n", "has no method"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
