"""A write that fails or is stopped leaves the old file whole, and nothing beside it."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from endorder.cli.parquet import write_parquet

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

WRITES = [
    *(f"run homes.eo -o out.{suffix}" for suffix in ("txt", "json", "csv", "md", "html")),
    "weights homes.eo -o out.csv",
    "weights homes.eo -o out.parquet",
    "convert homes.eo -o out.yaml",
]

# The signal comes after the first batch, when both the draft and any scratch folder exist.
SIGNALLED = """
import contextlib, os, signal
from endorder.__main__ import main
from endorder.runtime import runner

def signalled(*arguments, batches=runner.weight_batches):
    with batches(*arguments) as rows:
        yield from rows
    assert any(name.startswith(".endorder-") for name in os.listdir())
    os.kill(os.getpid(), signal.{name})

signal.signal(signal.{name}, signal.{handler})
runner.weight_batches = lambda *arguments: contextlib.closing(signalled(*arguments))
main()
"""


def signalled(name, handler, file):
    script = SIGNALLED.format(name=name, handler=handler)
    line = [sys.executable, "-c", script, "weights", "homes.eo", "-o", file]
    return subprocess.run(line, capture_output=True, timeout=120)


def assert_untouched(file):
    assert Path(file).read_text() == "old"
    assert sorted(os.listdir()) == ["homes.csv", "homes.eo", file]


@pytest.mark.parametrize(("name", "file"), [("SIGTERM", "out.parquet"), ("SIGHUP", "out.csv")])
def test_a_signal_during_a_write_leaves_no_draft(survey, name, file):
    Path(file).write_text("old")
    finished = signalled(name, "SIG_DFL", file)
    assert (finished.returncode, finished.stderr) == (-getattr(signal, name), b"")
    assert_untouched(file)


def test_ctrl_c_during_a_write_leaves_no_draft(survey):
    Path("out.parquet").write_text("old")
    finished = signalled("SIGINT", "default_int_handler", "out.parquet")
    assert (finished.returncode, finished.stderr) == (130, b"")
    assert_untouched("out.parquet")


def test_a_hangup_under_nohup_does_not_stop_the_write(survey):
    assert signalled("SIGHUP", "SIG_IGN", "out.parquet").returncode == 0
    assert pl.read_parquet("out.parquet").height == 6


def test_signals_are_left_alone_after_a_write(command):
    before = signal.getsignal(signal.SIGTERM)
    assert command("weights homes.eo -o out.parquet").status == 0
    assert signal.getsignal(signal.SIGTERM) == before
    assert sorted(os.listdir()) == ["homes.csv", "homes.eo", "out.parquet"]


@pytest.mark.parametrize("line", WRITES)
@pytest.mark.parametrize(("trouble", "cure"), [("full", "free some space"), ("shut", "may write")])
def test_a_failed_write_has_a_cause_and_a_cure(command, monkeypatch, line, trouble, cure):
    def open_badly(path, mode="r", *more, usual=Path.open, **options):
        if ".endorder-" not in str(path):
            return usual(path, mode, *more, **options)
        if trouble == "shut":
            raise PermissionError(errno.EACCES, "Permission denied")
        usual(path, mode).close()
        return usual(Path("/dev/full"), "wb", buffering=0)

    Path(file := line.split()[-1]).write_text("old")
    monkeypatch.setattr(Path, "open", open_badly)
    status, out, err = command(line)
    assert (status, out) == (1, "")
    assert err.startswith(f"error: cannot write {file}: ")
    assert cure in err
    assert_untouched(file)


def test_a_disk_that_fills_as_the_batches_are_joined_gives_its_own_error(tmp_path):
    with open("/dev/full", "wb", buffering=0) as full, pytest.raises(OSError, match="No space"):
        write_parquet([pl.DataFrame({"weight": [1.0]})] * 2, full, tmp_path)
    assert os.listdir(tmp_path) == []


def test_a_full_disk_behind_standard_output_has_a_cure(survey):
    with open("/dev/full", "wb") as full:
        line = [sys.executable, "-m", "endorder", "schema"]
        finished = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert finished.returncode == 1
    assert finished.stderr.endswith("cure: free some space on that disk, or write to another\n")
