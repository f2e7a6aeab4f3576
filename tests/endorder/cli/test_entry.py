"""The command as a process: what it loads, and how it fails."""

import io
import os
import re
import subprocess
import sys
import threading

import pytest
from typer.main import get_command

from endorder.cli import app, output, progress
from endorder.cli.entry import execute
from endorder.dsl.errors import EndorderError

COMMAND = [sys.executable, "-m", "endorder"]


def imports_of(*arguments):
    line = [sys.executable, "-X", "importtime", *arguments]
    report = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    return {each.split("|")[-1].strip() for each in report.splitlines()}


@pytest.mark.parametrize(
    ("arguments", "needed", "unwanted"),
    [
        ("--version", "typer", "lark numpy polars rich"),
        ("--help", "typer", "lark numpy polars rich"),
        ("check homes.eo --no-data", "lark", "numpy polars rich"),
        ("run homes.eo --format json", "polars", "rich matplotlib yaml scipy"),
    ],
)
def test_a_command_loads_only_what_it_uses(survey, arguments, needed, unwanted):
    loaded = imports_of("-m", "endorder", *arguments.split())
    assert needed in loaded
    assert not loaded & set(unwanted.split())


def test_importing_the_package_loads_no_library(survey):
    assert not imports_of("-c", "import endorder") & {"lark", "numpy", "polars", "typer"}


def test_the_overview_lists_every_command(command):
    status, out, _ = command("--help")
    listed = out.partition("Running a spec:")[2].partition("Options:")[0].splitlines()
    assert status == 0
    names = [line.split()[0] for line in listed if re.match(r"  \w", line)]
    assert names == list(get_command(app.app).commands)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "Usage"),
        ("rnu homes.eo", "Did you mean 'run'"),
        ("run", "Missing argument"),
        ("run homes.eo --format xml", "error: --format does not take xml"),
        ("run homes.eo --workers two", "a whole number"),
        ("diff homes.eo homes.eo --tolerance tight", "0.01 or 1%"),
        ("diff homes.eo homes.eo --tolerance -1", "not a tolerance"),
        ("run homes.eo --data homes", "NAME=PATH"),
        ("run homes.eo --data homes=a --data homes=b", "twice"),
        ("run homes.eo --output out.pdf", "--format"),
        ("run homes.eo --workers 0", "--workers"),
        ("run homes.eo --workers 2 --scheduler unused", "only one"),
        ("check homes.eo --no-data --data homes=a", "only one"),
        ("weights homes.eo --output w.xyz", ".parquet"),
        ("diff homes.eo homes.eo --tolerance inf", "not a tolerance"),
    ],
)
def test_a_wrong_command_line_exits_with_2(command, line, words):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run homes.csv", "endorder init homes.csv"),
        ("run home.eo", "did you mean homes.eo"),
        ("run homes.eo --only hole", "did you mean whole"),
        ("run homes.eo --output absent/out.json", "no folder absent"),
        ("run homes.eo --output .", "is a folder"),
        ("run homes.eo --plots homes.csv", "cannot make the folder"),
    ],
)
def test_a_fault_exits_with_1(command, line, words):
    status, out, err = command(line)
    assert (status, out) == (1, "")
    assert words in err


@pytest.mark.parametrize("line", ["run homes.eo", "explain homes.eo"])
def test_a_crash_is_a_short_message_and_ctrl_c_is_quiet(command, monkeypatch, line):
    def fail(spec):
        raise failure

    monkeypatch.setattr("endorder.cli.inputs.load_plan", fail)
    failure = ZeroDivisionError("first line\nsecond line")
    status, out, err = command(line)
    assert (status, out, len(err.splitlines())) == (1, "", 2)
    assert "ZeroDivisionError: first line" in err
    monkeypatch.setenv("ENDORDER_DEBUG", "1")
    assert "Traceback" in command(line).err
    failure = KeyboardInterrupt()
    assert command(line) == (130, "", "")


def test_help_pages_show_no_python_types(command):
    for name in get_command(app.app).commands:
        status, out, _ = command(f"{name} --help")
        assert status == 0
        assert not re.search(r"[<>{}]|\.{4}", out), out


def test_options_take_their_everyday_spellings(command):
    assert command("run homes.eo -f md") == command("run homes.eo --format markdown")
    assert command("diff homes.eo homes.eo --tolerance 1%").status == 0


@pytest.mark.parametrize("line", ["run homes.eo", "check homes.eo --no-data", "--help"])
def test_a_closed_pipe_is_quiet(survey, line):
    reader, writer = os.pipe()
    os.close(reader)
    finished = subprocess.run([*COMMAND, *line.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (141, b"")


def test_the_process_flushes_its_output_as_utf8_in_any_locale(survey):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONUNBUFFERED": ""}
    finished = subprocess.run([*COMMAND, "run", "homes.eo"], env=environment, capture_output=True)
    assert finished.returncode == 0
    assert finished.stdout.decode().endswith("‡ Rests on fewer than 8 degrees of freedom.\n")


def test_a_file_is_replaced_whole_through_its_link_with_its_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)

    def failing():
        yield b"half"
        raise OSError(28, "No space left on device")

    with pytest.raises(EndorderError, match="No space left"):
        output.deliver(failing(), link)
    assert real.read_text() == "old"
    output.write_whole(link, "new")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
    assert sorted(os.listdir(tmp_path)) == ["link", "real"]


class Terminal(io.TextIOWrapper):
    def __init__(self):
        super().__init__(io.BytesIO(), "utf-8", write_through=True)
        self.shows_bar = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "reading [b]" in text and "25%" in text:
            self.shows_bar.set()
        return super().write(text)


def test_progress_shows_only_on_a_terminal_and_only_after_a_while(monkeypatch):
    with progress.progress_display() as report:
        assert report is None
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 600)
    with progress.progress_display() as report:
        report("reading [b]", 1, 4)
    assert terminal.buffer.getvalue() == b""
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress.progress_display() as report:
        report("reading [b]", 1, 4)
        assert terminal.shows_bar.wait(60)


@pytest.mark.parametrize("form", ["table", "csv"])
def test_data_cannot_steer_a_real_terminal(survey, monkeypatch, form):
    text = (survey / "homes.eo").read_text().replace("labels", "# labels")
    (survey / "homes.eo").write_text(text)
    (survey / "homes.csv").write_text("region,y\n[red]\x1b[2J,1\n[red]\x1b[2J,2\n")
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    assert execute(["run", "homes.eo", "--format", form]) == 0
    assert rb"[red]\x1b[2J" in terminal.buffer.getvalue()
    assert b"\x1b[2J" not in terminal.buffer.getvalue()
