"""Store what a released checkout gives: python -m tests.promises.record RELEASE CHECKOUT."""

import json
import sys
import tempfile
from pathlib import Path

from tests.promises.replay import commands_of, outcome, python, specs_of, workspace


def record(release, code):
    with tempfile.TemporaryDirectory() as scratch:
        folder = workspace(release, Path(scratch, "specs"))

        def store(file, *arguments):
            finished = python(arguments, folder, code)
            assert finished.returncode == 0, finished.stderr
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(finished.stdout, encoding="utf-8")

        for spec in specs_of(release):
            line = ["-m", "endorder", "run", f"specs/{spec}", "--format", "json", "--provenance"]
            store(release / "results" / f"{spec}.json", *line)
        store(release / "program.json", "program.py")
        outcomes = {
            command: outcome(command, way, workspace(release, Path(scratch, str(number))), code)
            for number, (command, way) in enumerate(commands_of(release).items())
        }
    text = json.dumps(outcomes, indent=1, ensure_ascii=False) + "\n"
    (release / "commands.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    record(*(Path(each).resolve() for each in sys.argv[1:]))
