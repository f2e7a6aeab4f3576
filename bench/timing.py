"""Time whole processes in turn, so that a slow minute of the machine's hits every side alike.

Only the standard library is imported: a child's peak memory counts its parent's at the fork.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from shutil import which
from statistics import median

HERE = Path(__file__).parent
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str
    processor_seconds: float = 0.0

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"

    @property
    def errors(self) -> list[float]:
        """The standard errors that endorder or a peer printed."""
        found = json.loads(self.output)
        if isinstance(found, list):
            return found
        return [row["se"] for result in found["results"].values() for row in result["rows"]]

    def difference(self, other: "Timing") -> float:
        """The largest relative difference between standard errors that are not 0."""
        pairs = zip(self.errors, other.errors, strict=True)
        return max(abs(a - b) / max(a, b) for a, b in pairs if max(a, b) > 1e-9)


def has(command: list[str]) -> bool:
    return bool(which(command[0])) and not subprocess.run(command, capture_output=True).returncode


def once(command: Command) -> Timing:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        busy = usage.ru_utime + usage.ru_stime
        return Timing(seconds, usage.ru_maxrss * unit / 1e6, output.read(), busy)


def side_by_side(commands: Mapping[str, Command], repeats: int) -> dict[str, Timing]:
    """Each side's median time and highest peak memory."""
    rounds = [{side: once(command) for side, command in commands.items()} for _ in range(repeats)]
    return {
        side: Timing(
            median(each[side].seconds for each in rounds),
            max(each[side].megabytes for each in rounds),
            rounds[0][side].output,
            median(each[side].processor_seconds for each in rounds),
        )
        for side in commands
    }


def compile_bytecode(python: str) -> None:
    """Without bytecode, imports take several times as long and swamp the comparison."""
    script = (
        "import compileall, site, sys\n"
        "for folder in [*site.getsitepackages(), *sys.argv[1:]]: "
        "compileall.compile_dir(folder, quiet=2)"
    )
    sources = [HERE.parent / name for name in ("endorder", "dsl", "grammar", "runtime")]
    subprocess.run([python, "-W", "ignore", "-c", script, *sources], check=True)


def data(folder: Path, name: str, *options: str, generator: str = "generate.py") -> Path:
    """A generated file, made on first use."""
    if not (path := folder / name).exists():
        subprocess.run([sys.executable, HERE / generator, path, *options], check=True)
    return path


def endorder(spec: Path | str, file: Path | None = None, *options: str) -> Command:
    path = HERE / "jobs" / f"{spec}.eo" if isinstance(spec, str) else spec
    people = ["--data", f"people={file}"] if file else []
    return [
        Path(sys.executable).with_name("endorder"),
        "run",
        path,
        "--format",
        "json",
        *people,
        *options,
    ]


def table(*header: str) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
