"""The pools, on tasks that know nothing of studies."""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from mvfexp.errors import InputError
from mvfexp.workers import worker
from mvfexp.workers.pool import open_pool
from mvfexp.workers.process import CallFailed, Process
from mvfexp.workers.worker import Failure, Inbox, Workers
from tests.commands import has_ended, wait_until

pytestmark = pytest.mark.slow

BACKENDS = ["local", pytest.param("dask", marks=pytest.mark.slow)]
_kept = []


@dataclass(frozen=True)
class Chore:
    task_id: str
    work: str = "0"
    preparation: str = "0"
    data: bytes = b""
    is_timed: bool = True

    def prepare(self):
        eval(self.preparation)

    def perform(self):
        return self.task_id, eval(self.work)


def copies_received(data):
    _kept.append(data)
    return len(set(map(id, _kept)))


def crash():
    ctypes.string_at(0)


def version():
    return "1"


def perform(*portions, backend="local", n_jobs=1, timeout=None, expected_version="1"):
    inbox, results = Inbox(), []
    with open_pool(backend, n_jobs, Workers(expected_version, version, timeout)) as pool:
        pool.start(portions, inbox)
        while len(results) < sum(map(len, portions)):
            if isinstance(arrived := inbox.get(timeout=60), BaseException):
                raise arrived
            results += arrived
    assert len(dict(each[:2] for each in results)) == len(results)
    return {each[0]: each if isinstance(each, Failure) else each[1] for each in results}


def test_a_crash_or_an_endless_loop_costs_only_its_own_task_of_a_portion():
    works = ["1", "crash()", "2", "sum(range(10**16))", "3", "os._exit(7)", "1 / 0", "4"]
    results = perform([Chore(work, work) for work in works], timeout=1)
    assert [results[work] for work in "1234"] == [1, 2, 3, 4]
    assert results["crash()"].reason.startswith("the worker died of signal 11")
    assert results["os._exit(7)"].reason == "the worker died with exit status 7"
    assert results["1 / 0"].reason.startswith("ZeroDivisionError")
    assert [key for key, each in results.items() if isinstance(each, Failure) and each.is_timeout] == [works[3]]


def test_a_crash_leaves_the_other_worker_at_its_task(tmp_path):
    slow = f"Path({str(tmp_path)!r}, str(os.getpid())).touch() or time.sleep(2)"
    results = perform([Chore("slow", slow)], [Chore("crash", "time.sleep(0.5) or crash()")], n_jobs=2)
    assert results["slow"] is None
    assert len(list(tmp_path.iterdir())) == 1


def test_the_timeout_is_for_each_timed_task_and_not_for_its_preparation():
    chores = [Chore(str(number), "time.sleep(0.15)") for number in range(5)]
    chores += [Chore("prepared", preparation="time.sleep(1)"), Chore("untimed", "time.sleep(1)", is_timed=False)]
    assert set(perform(chores, timeout=0.6).values()) == {None, 0}


@pytest.mark.parametrize("backend", BACKENDS)
def test_large_data_reach_a_worker_once(backend):
    data = os.urandom(3_000_000)
    portions = [[Chore(str(number), "copies_received(self.data)", data=data)] for number in range(6)]
    assert set(perform(*portions, backend=backend).values()) == {1}


def test_a_worker_that_has_forgotten_its_data_gets_them_again(monkeypatch):
    monkeypatch.setattr(worker, "_MOST_BYTES_OF_PARCELS", 1)
    sizes = [20_000, 30_000, 20_000, 20_000]
    portions = [[Chore(str(number), "len(self.data)", data=bytes(size))] for number, size in enumerate(sizes)]
    assert list(perform(*portions).values()) == sizes


def test_a_worker_that_grows_keeps_its_state():
    chores = [Chore("grow", "_kept.append(b'x' * 400_000_000) or time.sleep(1.2)"), Chore("look", "len(_kept)")]
    assert perform(*([chore] for chore in chores))["look"] == 1


def test_a_worker_of_another_version_computes_nothing():
    with pytest.raises(InputError, match="version 1 of the algorithms, but this command has 2"):
        perform([Chore("any")], expected_version="2")


def start_a_child_and_crash(file):
    Path(file).write_text(str(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid))
    time.sleep(0.5)
    crash()


def test_what_a_crashed_process_started_ends_with_it(tmp_path):
    with Process({}) as process, pytest.raises(CallFailed, match="signal 11"):
        process.call(start_a_child_and_crash, tmp_path / "pid")
    pid = int((tmp_path / "pid").read_text())
    wait_until(lambda: not psutil.pid_exists(pid) or has_ended(psutil.Process(pid)))


def test_a_daemon_such_as_a_dask_worker_may_have_workers_and_is_left_as_it_was(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    start_method, threads = multiprocessing.get_start_method(allow_none=True), set(threading.enumerate())
    assert perform([Chore("one", "1")]) == {"one": 1}
    assert multiprocessing.current_process().daemon
    assert multiprocessing.get_start_method(allow_none=True) == start_method
    wait_until(lambda: set(threading.enumerate()) <= threads)


def test_dask_works_for_a_caller_that_holds_more_than_a_workers_share_of_the_memory(monkeypatch):
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", psutil.Process().memory_info().rss // 2)
    portions = [[Chore(str(number), "time.sleep(0.2)")] for number in range(4)]
    assert len(perform(*portions, backend="dask")) == 4


def test_a_task_that_dask_cannot_unpack_ends_the_work_with_a_message():
    class Unloadable:
        """As a task is on a machine that lacks a library."""

        def __reduce__(self):
            return __import__, ("not_installed_here",)

    with pytest.raises(InputError, match="The Dask cluster failed"):
        perform([Unloadable()], backend="dask")
