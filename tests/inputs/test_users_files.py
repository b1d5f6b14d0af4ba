import json
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from mvfexp import Instance, load_instance
from mvfexp.inputs.values import read_values
from mvfexp.museum.policy_file import read_policy_file
from tests.study.helpers import PULSING, study_of

pytestmark = pytest.mark.usefixtures("workspace")

SAVED_AS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.encode("cp1252"),
}
any_encoding = pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)

HEADER = "name,alpha,k,gamma,a_x,a_z,b,y0,y_bar,v_bar,T_bar"
ROW = "Musée,1000,10,0.5,0.9,0.3,1,2,5,5,26"
MUSEE = Instance(**PULSING | {"alpha": 1000, "k": 10, "gamma": 0.5})


def instances(*overrides):
    return {named.name: named.instance for named in study_of(*overrides).instances}


@any_encoding
def test_a_table_is_read_in_any_encoding(workspace, save):
    workspace("table.csv", save(f"{HEADER}\n{ROW}\n"))
    assert instances("instance_table=table.csv") == {"Musée": MUSEE}


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{ROW}".replace(",", ";").replace(".", ","),
        f"{HEADER}\n{ROW}".replace(",", "\t"),
        f"Our museums, 2024\n\n{HEADER.upper()}\n,,,\n{ROW}\n\n",
        "\n".join(",".join(reversed(line.split(","))) for line in (HEADER, ROW)),
        f"{HEADER}\n,€/visitor,€,1/day,1/day²,1/day²,1,visitors,visitors,€/day,days\n{ROW}",
        f"{HEADER}\n(unit),-,-,-,-,-,-,-,-,-,[d]\n{ROW}",
        f"{HEADER}\n,EUR,EUR,1/wk,1/wk2,1/wk2,-,1000,1000,EUR,wk\n{ROW}",
        f"{HEADER}\n,ticket,penalty,,,,,opening,capacity,budget,horizon\n,EUR,EUR,,,,,,,EUR,wk\n{ROW}",
        f"```csv\n{HEADER}\n{ROW}\n```\n",
        f"{HEADER}\n{ROW}".replace("1000", "１０００"),
        f"{HEADER}\n{ROW}".replace("1000", '"1,000"'),
        f"{HEADER}\n{ROW}".replace(",", ";").replace("1000", "1,000"),
        f"{HEADER}\n{ROW}".replace(",", ";").replace(".", ",").replace("1000", "1.000"),
        f"{HEADER},remark\nMusée, 1e3 ,010,.5,0.9,0.3,1,2,5,5,26,new wing",
        f'{HEADER},remark\n{ROW},"new wing, 2019,\nand a café"',
        f'{HEADER},remark\n{ROW},"Old Masters" wing',
        f"{HEADER}\n{ROW}\n#{ROW.replace('Musée', 'closed')}\n# a remark",
        f"# {HEADER}\n{ROW}",
        f"#{HEADER.replace('k,gamma', 'gamma,k')}\n{HEADER}\n{ROW}",
        f"{HEADER}\n{ROW}".replace("T_bar", "T_bar (weeks)").replace("alpha", "alpha [€]").replace("y0", "y0 in 1000"),
        f"{HEADER},k (last year)\n{ROW},3",
    ],
)
def test_a_table_is_read_as_people_type_it(workspace, text):
    workspace("table.csv", text)
    with warnings.catch_warnings(action="error"):
        assert instances("instance_table=table.csv") == {"Musée": MUSEE}


@pytest.mark.parametrize("name", ["Ü", "é", "ÄÖÜß Größe", "µ ± ½ ×"])
@any_encoding
def test_few_letters_among_many_numbers_are_read_in_any_encoding(workspace, name, save):
    workspace("known.csv", save(f"{name},6\n"))
    assert read_values(Path("known.csv"), "best_known") == {name: 6}


def test_rows_that_are_all_numbered_with_a_hash_are_no_comments(workspace):
    workspace("table.csv", f"{HEADER}\n{ROW.replace('Musée', '#1')}\n{ROW.replace('Musée', '#2')}")
    assert list(instances("instance_table=table.csv")) == ["#1", "#2"]


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (["a,8,4,0.8,0.9,0.3,1,2,5,1,200,26"], 2),
        (["b,8,4,0.8,0.9,0.3,1,2,5,5,26,old", "a,8,4,0.8,0.9,0.3,1,2,5,1,5,26"], 3),
        (["a,8,4,0.8,0.9,0.3,1,2,5,1,5,26,", "b,8,4,0.8,0.9,0.3,1,2,5,5,26,7"], 2),
        ([f"{name},8,4,0.8,0.9,0.3,1,2,5,5,26,30" for name in "bc"] + ["a,8,4,0.8,0.9,0.3,1,2,5,26,30"], 4),
    ],
)
def test_a_row_that_a_spare_column_lets_slip_gets_a_warning(workspace, rows, line):
    workspace("table.csv", "\n".join([f"{HEADER},note", *rows]))
    with pytest.warns(UserWarning, match=f"table.csv, line {line}: the cells of this row do not fit"):
        instances("instance_table=table.csv")


def test_a_misspelt_optional_column_gets_a_warning(workspace):
    workspace("table.csv", f"{HEADER},budgte\n{ROW},20")
    with pytest.warns(UserWarning, match="For 'budgte', did you mean 'budget'"):
        instances("problem=weekly", "instance_table=table.csv")


@pytest.mark.slow
def test_a_table_may_have_as_many_rows_as_a_study_has_instances(workspace):
    def table(count):
        return workspace("known.csv", "Our optima\nname,best_known\n" + "".join(f"i{n},{n}\n" for n in range(count)))

    assert len(read_values(table(20_000), "best_known")) == 20_000
    with pytest.raises(ValueError, match="limit of 20,000 rows"):
        read_values(table(20_001), "best_known")


def test_a_dataframe_is_a_table():
    frame = pd.DataFrame([{"name": "Musée", **MUSEE.to_dict(), "note": None}])
    for table in (frame, frame.set_index("name"), frame.set_index("name").rename_axis(None), frame.set_axis([7])):
        assert load_instance("Musée", instance_table=table) == MUSEE
    with pytest.raises(ValueError, match=r"^instance_table, row 1: k is empty"):
        load_instance("Musée", instance_table=frame.assign(k=float("nan")))


def test_a_workbook_is_read_and_its_faults_are_named_by_cell():
    workbook = openpyxl.Workbook()
    for row in (["Our museums"], [], HEADER.split(","), ["Musée", 1000, 10, "0,5", 0.9, 0.3, 1, 2, 5, 5, 26]):
        workbook.active.append(row)
    workbook.save("table.xlsx")
    assert instances("instance_table=table.xlsx") == {"Musée": MUSEE}
    workbook.active["C4"] = "many"
    workbook.save("table.xlsx")
    with pytest.raises(ValueError, match=r"table.xlsx, sheet 'Sheet', cell C4: k = 'many'"):
        instances("instance_table=table.xlsx")


def test_a_table_replaces_the_experiments_instances_and_can_be_narrowed(workspace):
    workspace("table.csv", f"{HEADER}\n{ROW}\n{ROW.replace('Musée', '../b')}")
    assert list(instances("+experiment=choice_rules", "instance_table=table.csv")) == ["Musée", "../b"]
    assert instances("instance_table=table.csv", "instance=Musée", "instance.k=6")["Musée"].k == 6
    with pytest.raises(ValueError, match="unknown instance 'pulsing'"):
        instances("instance_table=table.csv", "instance=pulsing")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n{ROW}\n{ROW.upper()}", "line 3: the name 'MUSÉE' is a duplicate of the one in table.csv, line 2"),
        (f"{HEADER.replace('gamma', 'gama')}\n{ROW}", "line 1: .*no column gamma.*did you mean 'gamma'"),
        (f"{HEADER},K\n{ROW},3", "the column k is a duplicate"),
        (f"{HEADER}\n{ROW.replace('1000', 'NaN')}", "line 2: alpha = 'NaN'"),
        (f"{HEADER}\n{ROW.replace('0.5', '0,5')}", "line 2: there are more cells than columns"),
        (f'{HEADER}\nwhole,"1,000",4,1,1,1,1,2,5,5,26', "line 2: alpha = 1,000 is ambiguous"),
        (f"{HEADER}\nmixed;1,000;4;0.8;0,9;1;1;2;5;5;26".replace(HEADER, HEADER.replace(",", ";")), "is ambiguous"),
        (f"{HEADER}\nunknown{',n/a' * 10}\n{ROW}", "line 2: alpha = 'n/a'"),
        (f"{HEADER}\n{ROW.removeprefix('Musée')}", "line 2: name is empty"),
        (f"{HEADER}\n{ROW.replace(',2,', ',7,')}", "line 2: in Musée, y0 = 7 must be below y_bar"),
        (f"{HEADER}\n{ROW}\n{ROW.replace('Musée', 'Total')}", "line 3: 'Total' looks like a summary"),
        (f'{HEADER},note\n{ROW},"Old Masters\nb{ROW},new\n', "line 2: a quote .* is not closed"),
        (f'{HEADER},note\n{ROW},x\nb{ROW},"\nc{ROW},"\nd{ROW},y\n', "line 3: a quote .* is not closed"),
        (f'note,{HEADER}\nx,{ROW}\n",b{ROW}\n",c{ROW}\n', "line 3: a quote .* is not closed"),
        (f'"Our museums\n{HEADER}\n{ROW}\n', "line 1: a quote .* is not closed"),
        (f"{HEADER.replace('T_bar', 'T_bar (weeks),T_bar (days)')}\n{ROW},182", "the column T_bar is a duplicate"),
        (HEADER, "no instances"),
        (f"{HEADER}\n" + f"{ROW}\n" * 300_000, "limit of 10 MB"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_its_line(workspace, text, message):
    workspace("table.csv", text)
    with pytest.raises(ValueError, match=f"^table.csv.*{message}"):
        instances("instance_table=table.csv")


@pytest.mark.parametrize(
    ("first_lines", "save"),
    [("# Étude\n# @package _global_\n", save) for save in SAVED_AS.values()] + [("", str.encode)],
)
def test_an_experiment_counts_however_it_is_saved(workspace, first_lines, save):
    text = f"{first_lines}Name: été\nREPLICATES: 010\nmax_evaluations: 1e3\nsweep:\n\tChoice: [First, last]\n"
    workspace("my/experiment/mine.yaml", save(text))
    study = study_of("+experiment=mine")
    assert (study.settings.name, study.settings.replicates) == ("été", 10)
    assert [(v.label, v.limits["max_evaluations"]) for v in study.variants] == [("first", 1000), ("last", 1000)]


@any_encoding
def test_an_instance_file_counts_however_it_is_saved(workspace, save):
    text = "# Musée\nALPHA: 1e3\nk: 010\ngamma: .5\na_x: 0,9\na_z: '0.3'\nb: 1\ny0: 2\ny_bar: 5\nv_bar: 5\nt_bar: 26\n"
    workspace("my/instance/musée d'art.yml", save(text))
    assert instances('instance="musée d\'art"') == {"musée d'art": MUSEE}


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(18))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nreplicats: 3", "line 2: unknown key 'replicats'. Did you mean 'replicates'"),
        ("sweep:\n  choice:\n    - first\n    - lsat", "line 4: unknown choice 'lsat'. Did you mean 'last'"),
        ("sweep:\n  choise: [first]", "line 2: unknown axis 'choise'. Did you mean 'choice'"),
        ("replicates: 2\nReplicates: 3", "line 2: the key 'Replicates' is a duplicate"),
        ("name: ../up", "line 1: name: .*plain folder name"),
        ("sweep: [first\nname: a", "line 2: this is not valid YAML"),
        ("name: !!python/name:os.getcwd", "line 1: the tag"),
        ("defaults: [mine]", "circle"),
        (ALIAS_BOMB, "limit of 20,000 values"),
        ("sweep: " + "[" * 30 + "]" * 30, "deeper than the limit of 20"),
        ("name: " + "[" * 100_000, "nesting"),
        ("#" * 2**21, "limit of 1 MB"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_experiment_is_refused_with_its_line(workspace, text, message):
    workspace("my/experiment/mine.yaml", text)
    with pytest.raises(ValueError, match=f"^my/experiment/mine.yaml.*{message}"):
        study_of("+experiment=mine")


def test_a_wrong_instance_is_refused_with_its_line(workspace):
    workspace("my/instance/louvre.yaml", "defaults: [pulsing]\ny0: 7")
    with pytest.raises(ValueError, match=r"^my/instance/louvre.yaml, line 2.*y0 = 7 must be below y_bar = 5"):
        study_of("instance=louvre")


@any_encoding
def test_a_policy_file_counts_however_it_is_saved(workspace, save):
    text = '{"Format": "mvf-policy/1", "note": "été",\n"j": 1e3, "arcs": [{"t": 010, "y": .5, "regime": "Normal"},]}'
    arcs = [{"t": 10, "y": 0.5, "regime": "normal"}]
    expected = {"format": "mvf-policy/1", "note": "été", "J": 1000, "arcs": arcs}
    assert read_policy_file(workspace("policy.json", save(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"J": 1,\n"arcs": oops}', "line 2"), (json.dumps([1]), "not a policy"), ("[" * 100_000, "nested too deeply")],
    ids=lambda value: value[:20],
)
def test_a_wrong_policy_file_is_refused(workspace, text, message):
    workspace("policy.json", text)
    with pytest.raises(ValueError, match=f"^policy.json.*{message}"):
        read_policy_file(Path("policy.json"))
