import json
from pathlib import Path

import openpyxl
import pytest

from mvfexp import Instance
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
    ],
)
def test_a_table_is_read_as_people_type_it(workspace, text):
    workspace("table.csv", text)
    assert instances("instance_table=table.csv") == {"Musée": MUSEE}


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
