"""A signal ends the command quietly, wherever it lands, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from endorder.cli.workers import chosen_workers

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

INTERRUPTED_IN_A_DESTRUCTOR = """
import signal
import endorder.cli.inputs
from endorder.__main__ import main

class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def load_slowly(spec):
    Unlucky()
    print("the command went on")

signal.signal(signal.SIGINT, signal.default_int_handler)
endorder.cli.inputs.load_plan = load_slowly
main()
"""


def test_ctrl_c_stops_the_process_wherever_it_lands(survey):
    line = [sys.executable, "-c", INTERRUPTED_IN_A_DESTRUCTOR, "run", "homes.eo"]
    finished = subprocess.run(line, capture_output=True)
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, b"", b"")


def test_ctrl_c_waits_for_local_workers_to_start_and_then_stops_them(monkeypatch):
    events = []

    @contextmanager
    def cluster(scheduler, count):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.1)
        events.append("started")
        try:
            yield
        finally:
            signal.raise_signal(signal.SIGINT)
            events.append("stopped")

    monkeypatch.setattr("endorder.runtime.execution.cluster.cluster_workers", cluster)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), chosen_workers(None, 2):
            events.append("ran")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert events == ["started", "stopped"]


INTERRUPTED_AS_WORKERS_START = """
import os, signal, time
from multiprocessing.process import BaseProcess
from endorder.__main__ import main

def start_and_interrupt(process, start=BaseProcess.start):
    start(process)
    time.sleep(0.3)
    os.killpg(0, signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
BaseProcess.start = start_and_interrupt
main()
"""


def test_ctrl_c_that_reaches_starting_workers_is_quiet(survey):
    pytest.importorskip("distributed")
    line = [sys.executable, "-c", INTERRUPTED_AS_WORKERS_START, "run", "homes.eo", "--workers", "2"]
    finished = subprocess.run(line, capture_output=True, start_new_session=True, timeout=120)
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, b"", b"")


INTERRUPTED_AS_WORKERS_RUN = """
import os, signal
from endorder.__main__ import main
from endorder.runtime import runner

def run_and_signal(plan, options):
    assert list(options.workers.map(abs, [-1])) == [1]
    os.kill(os.getpid(), signal.SIGTERM)

runner.run_plan = run_and_signal
main()
"""


def test_sigterm_shuts_local_workers_down(survey):
    pytest.importorskip("distributed")
    (scratch := survey / "scratch").mkdir()
    line = [sys.executable, "-c", INTERRUPTED_AS_WORKERS_RUN, "run", "homes.eo", "--workers", "1"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    # The workers share these pipes, so this returns only when they too have ended.
    finished = subprocess.run(line, capture_output=True, env=environment, timeout=120)
    assert (finished.returncode, finished.stderr) == (-signal.SIGTERM, b"")
    assert list(scratch.rglob("worker-*")) == []


CLEANING_UP = """
import os, signal, threading
from endorder.runtime.execution import stopping

def interrupted_again():
    os.kill(os.getpid(), signal.SIGINT)
    print("inner", flush=True)
    raise OSError

signal.signal(signal.SIGINT, signal.default_int_handler)
stopping.stop_on_ctrl_c()
stopping.CLEAN_UP_SECONDS = 1
with (
    stopping.cleaning_up(threading.Event().wait),
    stopping.cleaning_up(lambda: print("outer", flush=True)),
    stopping.cleaning_up(interrupted_again),
):
    signal.raise_signal(signal.SIGINT)
"""


def test_clean_ups_outlast_a_second_signal_and_a_failure_but_cannot_hang():
    finished = subprocess.run([sys.executable, "-c", CLEANING_UP], capture_output=True, timeout=60)
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, b"inner\nouter\n", b"")
