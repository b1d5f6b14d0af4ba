"""Programs and threads on a run's clock, late solutions, and that no process is left."""

import math
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import psutil
import pytest

import mvfexp
from mvfexp.clock import off_the_clock
from mvfexp.search import ledger, program
from tests.commands import environment, has_ended, wait_until
from tests.search.problems import run


class Number(mvfexp.Problem):
    def start(self, rng):
        mvfexp.count(3)
        return 100

    def value(self, number):
        return number


@pytest.fixture
def _busy_machine(monkeypatch):
    """However slow the machine is, only the CPU time ends the run."""
    monkeypatch.setattr(ledger, "_LONGEST_WAIT", 1000)


def python(code):
    return [sys.executable, "-u", "-S", "-c", f"import os, subprocess, sys, time\n{code}"]


def offering(command):
    def solver(run):
        for line in run.program(command):
            run.offer(int(line))

    return solver


def burn(seconds, clock=time.thread_time):
    end = clock() + seconds
    while clock() < end:
        pass


BURN = "while time.process_time() < {}: pass\n"
# It notes its own id and that of a grandchild, whose parent is gone. Then it starts a child in a new session.
FAMILY = """
orphan = subprocess.check_output(["sh", "-c", "sleep 300 >/dev/null & echo $!"], text=True)
child = subprocess.Popen(["sleep", "300"], start_new_session=True)
open("ids.new", "w").write(f"{os.getpid()} {child.pid} {orphan}"); os.rename("ids.new", "ids")
print(7)
time.sleep(300)
"""


def family(folder):
    wait_until((folder / "ids").exists)
    return [int(pid) for pid in (folder / "ids").read_text().split()]


def all_end(pids):
    def is_gone(pid):
        try:
            return has_ended(psutil.Process(pid))
        except psutil.NoSuchProcess:
            return True

    return len(pids) == 3 and wait_until(lambda: all(map(is_gone, pids)))


def test_lines_come_as_they_are_written_and_arguments_stay_as_they_are(tmp_path):
    def solver(run):
        for line in run.program([*python(code), "a b; $HOME *", tmp_path / "go", 5]):
            lines.append(line)
            (tmp_path / "go").touch()

    code = "print(sys.argv[1])\nwhile not os.path.exists(sys.argv[2]): time.sleep(0.01)\n"
    code += "print(sys.argv[3], end='\\r\\n\\nend')"
    lines = []
    assert run(solver, Number()).status == "finished"
    assert lines == ["a b; $HOME *", "5", "", "end"]


def test_a_programs_evaluations_are_missing_unless_they_are_counted():
    def counting(run):
        offering(python("print(9)"))(run)
        mvfexp.count(50)

    silent = run(offering(python("print(9)")), Number())
    assert (silent.J, math.isnan(silent.evaluations), math.isnan(silent.trace[-1].evaluations)) == (9, True, True)
    assert run(counting, Number()).evaluations == 3 + 1 + 1 + 50


WRAPPERS = {
    "directly": [],
    "as a grandchild": ["sh", "-c", '"$@"; true', "-"],
    "in a session of its own": python("subprocess.run(sys.argv[1:], start_new_session=True)"),
}


@pytest.mark.parametrize("wrapper", WRAPPERS.values(), ids=WRAPPERS)
def test_a_programs_time_is_the_runs_while_it_works_and_afterwards(wrapper):
    code = f"{BURN.format(0.3)}print(9)\n{BURN.format(0.6)}"
    result = run(offering([*wrapper, *python(code)]), Number())
    assert result.trace[-1].seconds > 0.25
    assert 0.6 <= result.seconds < 0.9


@pytest.mark.usefixtures("_busy_machine")
def test_a_program_ends_with_the_seconds_and_what_it_gave_counts():
    result = run(offering(python(f"print(9)\n{BURN.format(60)}print(1)")), Number(), max_seconds=0.5)
    assert (result.status, result.J) == ("budget", 9)
    assert result.seconds < 5


@pytest.mark.usefixtures("_busy_machine")
def test_a_programs_time_counts_while_the_algorithm_does_other_things():
    def hybrid(run):
        next(_output := run.program(python(f"print(9)\n{BURN.format(60)}")))
        deadline = time.monotonic() + 60
        # Its own time, spent in so few looks at the clock, would be far less.
        while run.seconds_left > 49.5:
            assert time.monotonic() < deadline
            time.sleep(0.2)

    assert run(hybrid, Number(), max_seconds=50).seconds >= 0.5


def test_another_thread_reads_the_same_clock_and_its_offer_counts():
    def calling_back(run):
        (thread := threading.Thread(target=run.offer, args=[1])).start()
        thread.join()

    with off_the_clock():
        burn(0.3)
    assert run(calling_back, Number(), max_seconds=0.2).J == 1


def test_compiled_code_may_report_the_whole_budget_and_then_offer_its_best():
    result = run(lambda run: mvfexp.count(run.evaluations_left) or run.offer(1), Number(), max_evaluations=50)
    assert (result.J, result.evaluations) == (1, 50)


def test_a_program_whose_lines_are_never_read_fails_the_run():
    with pytest.raises(mvfexp.InputError, match="only while its lines are read"):
        run(lambda run: run.program(["true"]) and None, Number())


def test_threads_and_processes_of_an_algorithm_are_on_its_clock_and_in_its_counts():
    def busy(run):
        (thread := threading.Thread(target=burn, args=[0.2])).start()
        thread.join()
        subprocess.run(python(BURN.format(0.2)))
        with ThreadPoolExecutor(1) as pool:
            list(pool.map(run.evaluate, range(10)))
            pool.submit(mvfexp.count, 100)

    result = run(busy, Number())
    assert (result.seconds >= 0.4, result.evaluations) == (True, 3 + 1 + 10 + 100)


@pytest.mark.usefixtures("_busy_machine")
@pytest.mark.parametrize("hand_in", ["offer", "return", "move"])
@pytest.mark.parametrize(("more", "counts"), [(0.005, True), (0.1, False)])
def test_a_solution_counts_within_the_grace_and_not_after_it(hand_in, more, counts):
    class Slow(Number):
        def parts(self, number):
            return [0]

        def moves(self, number, part):
            burn(budget + more, time.process_time)
            yield 99, None

        def apply(self, number, move):
            return 1, []

    def late(run):
        if hand_in == "move":
            return mvfexp.local_search(run.start)
        burn(run.seconds_left + more, time.process_time)
        return 1 if hand_in == "return" else run.offer(1)

    budget = 0.5
    result = run(late, Slow(), max_seconds=budget)
    assert (result.J, result.timekeeping["overran"]) == ((1, 0) if counts else (100, 1))


def test_a_run_that_waits_is_ended_by_the_wall_clock():
    result = run(offering(python("time.sleep(60); print(1)")), Number(), max_seconds=0.2)
    assert (result.J, result.timekeeping) == (100, {"overran": 0, "ended_by_wall_clock": 1})


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["./no-such-solver"], r"The program \./no-such-solver cannot be started: No such file"),
        ("solver --fast", "takes a list, .* and no shell"),
        (python("sys.stderr.write('x' * 10**6); sys.exit('out of memory')"), "exit status 1: x+out of memory$"),
        (python("os.abort()"), r"signal 6 \(Abort"),
        (python("while True: print('1\\n' * 999)"), "more than the limit of 5,000 lines"),
        (python("while True: print('1' * 99999, end='')"), "more than the limit of 2 MB"),
        (python("while True: sys.stderr.write('1' * 99999)"), "more than the limit of 2 MB"),
    ],
)
def test_a_program_that_fails_or_floods_says_why(monkeypatch, command, message):
    monkeypatch.setattr(program, "MOST_LINES", 5000)
    monkeypatch.setattr(program, "MOST_MEGABYTES", 2)
    with pytest.raises(mvfexp.InputError, match=message):
        run(lambda run: list(run.program(command)) and None, Number())


@pytest.mark.parametrize("ending", ["budget", "break", "kept", "error"])
def test_no_process_is_left_when_the_run_ends(tmp_path, monkeypatch, ending):
    def solver(run):
        output = run.program(python(FAMILY))
        if ending == "kept":
            kept.append(output)
        for line in output:
            run.offer(int(line))
            if ending == "error":
                raise KeyboardInterrupt
            if ending != "budget":
                break

    kept = []
    monkeypatch.chdir(tmp_path)
    with pytest.raises(KeyboardInterrupt) if ending == "error" else nullcontext():
        assert run(solver, Number(), max_evaluations=5).J == 7
    assert all_end(family(tmp_path))


STUDY = f"""
import sys, mvfexp
class Number(mvfexp.Problem):
    def start(self, rng): return 100
    def value(self, number): return number
def solver(run):
    for line in run.program({python(FAMILY)!r}): pass
if __name__ == "__main__":
    results = mvfexp.run_study(instance=Number(), algorithm=solver, n_jobs=1, report=False, timeout=int(sys.argv[1]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("ending", [None, signal.SIGINT, signal.SIGKILL], ids=["timeout", "Ctrl-C", "kill -9"])
def test_no_process_is_left_when_a_study_is_ended(tmp_path, ending):
    (tmp_path / "study.py").write_text(STUDY)
    command = [sys.executable, "study.py", "200" if ending else "3"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment(), stderr=subprocess.DEVNULL) as study:
        pids = family(tmp_path)
        if ending:
            study.send_signal(ending)
        assert all_end(pids)
