"""Rules that no module holds: those of a script or a notebook."""

import json
import pickle
import random
import runpy
import subprocess
import sys
import traceback
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from mvfexp import InputError, load_results
from mvfexp.config.compose import compose_from_python
from mvfexp.user_code.calls import Call
from tests.commands import PATIENCE, environment

pytestmark = pytest.mark.usefixtures("workspace")

CELLS = [
    """
import dataclasses, enum, functools, math, typing
import numpy as np
SHARE = 0.5
WEIGHTS = np.array([1, 2])
class End(enum.Enum):
    NEAR = 1
class Span(typing.NamedTuple):
    length: int = 1
""",
    """
@functools.cache
def helper(count):
    return math.floor(SHARE * count) * int(WEIGHTS[0]) * End.NEAR.value * Span().length
def scaled(factor):
    return [lambda count: 0, lambda count: factor * helper(count)][1]
position = scaled(1)
""",
    """
class Base:
    @property
    def shift(self):
        return 0
@dataclasses.dataclass
class Middle(Base):
    back: int = 0
    def __call__(self, candidates, rng):
        return max(0, position(len(candidates)) + super().shift - self.back)
""",
]
SCRIPT = "".join(CELLS)
DIGEST = "6d840d94d604636c0ad9"

# The same rule, as a module holds it.
PLAIN = "def middle(candidates, rng):\n    return len(candidates) // 2"
RUN = """
import mvfexp
sweep = {"choice": ["first", "plain", Middle]}
mvfexp.run_study(config_dir="my", instance="short_run", n_jobs=1, backend=BACKEND, report=False, sweep=sweep)
from mvfexp.config.compose import compose_from_python
study = compose_from_python(None, {"choice": Middle})
with open("digests", "a") as file:
    print(study.variants[0].strategies["choice"].source_digest, file=file)
"""


def strategy_of(rule):
    return compose_from_python(None, {"choice": rule}).variants[0].strategies["choice"]


def as_sent(call):
    return pickle.loads(pickle.dumps(call))


@pytest.fixture
def defined(workspace):
    """The variables of a script."""
    return lambda text: runpy.run_path(str(workspace("script.py", text)), run_name="__main__")


def test_the_id_is_the_same_on_every_python_and_ignores_all_that_does_not_matter(defined):
    tidied = SCRIPT.replace("SHARE * count", "(SHARE*count)").replace(
        "    back:", '    """Why."""\n\n    # So.\n    back:'
    )
    unrelated = f"def other(): return 3\nUNUSED = 4\n{SCRIPT}\nhelper(3)".replace("count: 0", "count: 7")
    assert {strategy_of(defined(text)["Middle"]).source_digest for text in (SCRIPT, tidied, unrelated)} == {DIGEST}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SHARE = 0.5", "SHARE = 0.25"),
        ("[1, 2]", "[1, 3]"),
        ("NEAR = 1", "NEAR = 2"),
        ("length: int = 1", "length: int = 2"),
        ("math.floor", "math.ceil"),
        ("scaled(1)", "scaled(2)"),
        ("factor * helper", "factor + helper"),
        ("return 0", "return 1"),
        ("- self.back", "+ self.back"),
    ],
)
def test_the_id_follows_all_that_the_rule_uses(defined, old, new):
    assert strategy_of(defined(SCRIPT.replace(old, new))["Middle"]).source_digest != DIGEST


def test_a_rule_without_source_counts_by_its_bytecode():
    digests = [
        strategy_of(eval(f"lambda c, rng: {body}")).source_digest for body in ("len(c)-1", "len(c) - 1", "len(c)-2")
    ]
    assert digests[0] == digests[1] != digests[2]


def test_a_script_that_was_edited_since_it_started_counts_as_it_runs(defined, workspace):
    one, other = (defined(f"def rule(c, rng):\n    return 1 {sign} 1")["rule"] for sign in "+-")
    assert strategy_of(one).source_digest != strategy_of(other).source_digest


def test_a_study_keeps_the_values_of_its_time_and_leaves_the_class_alone(defined):
    rule = defined("SHARE = [1]\nclass Rule:\n    def __call__(self, c, rng):\n        return SHARE[0]")["Rule"]
    call, method = as_sent(strategy_of(rule).call), rule.__call__
    method.__globals__["SHARE"][0] = 2
    assert (call.bind()()([], None), rule.__call__, rule()([], None)) == (1, method, 2)


def test_in_the_callers_process_the_rule_itself_runs():
    seen = []
    call = strategy_of(lambda candidates, rng: seen.append(candidates)).call
    call.bind()("here", None)
    as_sent(call).bind()("on a worker", None)
    assert seen == ["here"]


def test_a_rule_draws_from_the_global_generators_and_not_from_copies(defined):
    text = "from random import choice, random\nfrom numpy.random import rand\n"
    rule = defined(f"{text}def rule(c, rng):\n    return choice, random, rand")["rule"]
    before = strategy_of(rule)
    random.random(), np.random.rand()
    assert strategy_of(rule).source_digest == before.source_digest
    assert as_sent(before.call).bind()([], None) == (random.choice, random.random, np.random.rand)


def test_a_record_shows_the_rules_lines_and_no_others(defined):
    rule = defined("PASSWORD = 'secret'\ndef rule(c, rng):\n    return c[99]")["rule"]
    record = json.dumps(strategy_of(rule).call.to_record())
    Path("script.py").unlink()
    with pytest.raises(IndexError) as raised:
        Call.from_record(json.loads(record)).bind()([], None)
    assert "return c[99]" in "".join(traceback.format_exception(raised.value))
    assert "secret" not in record


def test_what_cannot_travel_is_refused_by_name(defined):
    text = "import threading\nLOCK = threading.Lock()\ndef inner(): return LOCK\ndef rule(c, rng): return inner()"
    with pytest.raises(InputError, match="rule cannot be used: it uses inner → LOCK"):
        strategy_of(defined(text)["rule"])
    call = as_sent(strategy_of(lambda c, rng: 0).call)
    with pytest.raises(InputError, match=r"on Python 3\.9, and cannot run"):
        replace(call, bundle=replace(call.bundle, python="3.9")).bind()


def run_script(backend, workspace):
    script = workspace("script.py", f"{SCRIPT}\nBACKEND = {backend!r}{RUN}")
    subprocess.run([sys.executable, script], env=environment(), check=True, timeout=PATIENCE)


def run_notebook(backend, workspace):
    cells = [*CELLS[:2], "%precision 3\nunrelated = 1", CELLS[2], f"BACKEND = {backend!r}{RUN}"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, timeout=PATIENCE).execute(env=environment())


@pytest.mark.parametrize(("run", "backend"), [(run_script, "dask"), (run_notebook, "local")])
@pytest.mark.slow
def test_a_class_runs_on_the_workers_without_a_main_guard(workspace, run, backend):
    workspace("my/plain.py", PLAIN)
    workspace("my/choice/plain.yaml", "_target_: plain.middle")
    run(backend, workspace)
    assert Path("digests").read_text().split() == [DIGEST]
    outcomes = load_results("results/adhoc").runs.set_index("choice")[["J", "evaluations"]].apply(tuple, axis=1)
    assert outcomes["Middle"] == outcomes["plain"] != outcomes["first"]


PROBLEM_CELLS = [
    """
from dataclasses import dataclass
import mvfexp

@dataclass
class Stairs(mvfexp.Problem):
    top: int
    maximise = True

    def start(self, rng):
        return [0]

    def value(self, step):
        return step[0]

    def parts(self, step):
        return [0]

    def moves(self, step, part):
        if step[0] < self.top:
            yield 1, None

    def apply(self, step, move):
        return [step[0] + 1], [0]
""",
    'mvfexp.run_study(sweep={"instance": [Stairs(3), Stairs(7)], "choice": ["first", "last"]}, n_jobs=1)',
]


@pytest.mark.slow
def test_a_notebooks_problem_is_studied_and_then_replayed_without_the_notebook():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in PROBLEM_CELLS])
    NotebookClient(notebook, timeout=PATIENCE).execute(env=environment())
    results = load_results("results/adhoc")
    runs = results.runs.sort_values("top")
    assert list(runs["J"]) == list(runs["iterations"]) == [3, 3, 7, 7]
    assert results.replay(runs["run_id"].iloc[-1]).solution == [7]
    assert Path("results/adhoc/report.html").exists()
