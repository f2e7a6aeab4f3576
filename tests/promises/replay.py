"""Run a release's specs, program and command lines as a user would, and report what came out."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def specs_of(release):
    """Their paths under the release's specs/."""
    folder = release / "specs"
    found = (path for path in folder.rglob("*") if path.suffix in (".eo", ".yaml"))
    return sorted(path.relative_to(folder).as_posix() for path in found)


def commands_of(release):
    """Each command line, with the way that its output is compared."""
    lines = (release / "commands.txt").read_text(encoding="utf-8").splitlines()
    pairs = (line.split(maxsplit=1) for line in lines if line and not line.startswith("#"))
    return {command: way for way, command in pairs}


def workspace(release, folder):
    """A copy of the release, with the examples' data beside its specs."""
    shutil.copytree(release, folder, dirs_exist_ok=True)
    for path in ROOT.glob("specs/**/*.csv"):
        copy = folder / path.relative_to(ROOT)
        if copy.parent.is_dir() and not copy.exists():
            shutil.copyfile(path, copy)
    return folder


def python(arguments, folder, code=ROOT):
    """Run Python in `folder`, with the endorder of the checkout `code`."""
    environment = os.environ | {"PYTHONPATH": str(code), "PYTHONUTF8": "1"}
    line = [sys.executable, *arguments]
    return subprocess.run(
        line, cwd=folder, env=environment, capture_output=True, encoding="utf-8", timeout=300
    )


def outcome(command, way, folder, code=ROOT):
    """The exit status, the files made, and the output: that of --output if it is given."""
    words, before = shlex.split(command), _files(folder)
    finished = python(["-m", *words], folder, code)
    assert "itself failed" not in finished.stderr, finished.stderr
    seen = {"status": finished.returncode, "files": sorted(_files(folder) - before)}
    if way == "status":
        return seen
    named = [words[at + 1] for at, word in enumerate(words) if word in ("--output", "-o")]
    assert not (named and finished.returncode), finished.stderr
    text = (folder / named[0]).read_text(encoding="utf-8") if named else finished.stdout
    return seen | {"output": text.splitlines()}


def _files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
