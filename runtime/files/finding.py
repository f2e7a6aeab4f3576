"""Find the files that a path or a glob names, and check them against a pinned hash."""

import glob
import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from endorder.dsl.errors import EndorderError, did_you_mean, fault
from endorder.dsl.plan import FilePlan
from endorder.runtime.files.parts import reading


def find_files(plan: FilePlan) -> dict[str, Path]:
    """Absolute paths in name order, under the names to show for them."""
    with reading(plan.path, "a path", plan.span):
        path = (plan.folder / plan.path).absolute()
        paths = [path] if path.is_file() else _matches(plan)
        if not paths:
            raise _absence(plan, path)
    if len({path.name for path in paths}) == len(paths):
        return {path.name: path for path in paths}
    shared = os.path.commonpath(paths)
    return {path.relative_to(shared).as_posix(): path for path in paths}


def sha256_of(files: Mapping[str, Path], plan: FilePlan) -> str:
    """The hash of the files' bytes end to end, as `cat FILES | sha256sum` gives it."""
    digest = hashlib.sha256()
    for name, path in files.items():
        with reading(name, "a file", plan.span), path.open("rb") as stream:
            while block := stream.read(2**20):
                digest.update(block)
    return digest.hexdigest()


def check_pin(files: Mapping[str, Path], plan: FilePlan) -> None:
    if (pinned := plan.settings["sha256"]) is None:
        return
    if (found := sha256_of(files, plan)) != pinned.strip().lower():
        raise fault(
            f"{plan.path} is not the content that was pinned: its sha256 is {found}",
            plan.settings.span_of("sha256"),
            "restore the pinned data or, if the change is meant, pin this hash",
        )


def _matches(plan: FilePlan) -> list[Path]:
    # The folder is no part of the pattern, so brackets in its name are only brackets.
    names = sorted(set(glob.glob(plan.path, root_dir=plan.folder, recursive=True)))
    paths = [(plan.folder / name).absolute() for name in names]
    # Excel keeps a lock file, ~$NAME, beside a workbook that is open.
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def _absence(plan: FilePlan, path: Path) -> EndorderError:
    if path.is_dir():
        cure = f'name a file, or its files with a glob such as "{plan.path.rstrip("/")}/*.csv"'
        return fault(f"{plan.path} is a folder", plan.span, cure)
    if path.exists():
        return fault(f"{plan.path} is not an ordinary file", plan.span, "save the data to a file")
    if "://" in plan.path:
        return fault(f"{plan.path} is not a local file", plan.span, "download it first")
    cure = "a path is relative to the spec that names it"
    if any(letter in plan.path for letter in "*?["):
        return fault(f"no file matches {plan.path}", plan.span, cure)
    if "\\" in plan.path and os.sep == "/":
        cure = "separate folders with /, which works on every system"
    elif path.parent.is_dir():
        nearest = did_you_mean(path.name, os.listdir(path.parent)) or ""
        cure = nearest if nearest.startswith("did you mean") else cure
    return fault(f"there is no file {plan.path}", plan.span, cure)
