"""What made a set of results. It holds no time and no absolute path, so reruns match exactly."""

import hashlib
import os
from pathlib import Path
from typing import NotRequired, TypedDict

from endorder.dsl.plan import Plan
from endorder.runtime.results import Outcome
from endorder.version import VERSION


class Provenance(TypedDict):
    """`specs` maps names to SHA-256, the main spec first; `data` does so for each table's files."""

    version: str
    specs: dict[str, str]
    data: NotRequired[dict[str, dict[str, str]]]


def provenance_of(plan: Plan, outcome: Outcome) -> Provenance:
    folder = Path(plan.sources[0].name).parent
    # The text is hashed, not the file, so that a checkout with other line endings agrees.
    specs = {
        Path(os.path.relpath(source.name, folder)).as_posix(): _sha256(source.text)
        for source in plan.sources
    }
    provenance = Provenance(version=VERSION, specs=specs)
    if outcome.data_hashes:
        provenance["data"] = {name: dict(files) for name, files in outcome.data_hashes.items()}
    return provenance


def provenance_sentences(provenance: Provenance) -> list[str]:
    sentences = [f"Made by endorder {provenance['version']}."]
    sentences += [f"Spec {name}: SHA-256 {digest}" for name, digest in provenance["specs"].items()]
    for table, files in provenance.get("data", {}).items():
        sentences += [f"Table {table}, {name}: SHA-256 {digest}" for name, digest in files.items()]
    return sentences


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
