"""Open a stored JSON result. Teams keep these for years, so format 1 must always open."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from endorder.dsl.errors import fault
from endorder.render.json_document import FORMAT

_CURE = "make one with: endorder run SPEC --output results.json"


@dataclass(frozen=True)
class Row:
    group: Mapping[str, object]
    fields: Mapping[str, object]


@dataclass(frozen=True)
class StoredResult:
    """`extras` are the tables that it carries beside its rows, such as a model's tests."""

    kind: str
    rows: Sequence[Row]
    extras: Mapping[str, Sequence[Row]]


@dataclass(frozen=True)
class Document:
    results: Mapping[str, StoredResult] = field(default_factory=dict)
    provenance: object = None


def read_document(path: Path) -> Document:
    return as_document(_parsed(path), str(path))


def as_document(content: object, source: str) -> Document:
    """Check the shape of parsed JSON. `source` names it in errors."""
    if not isinstance(content, dict) or "format" not in content:
        raise fault(f"{source} is JSON, but not endorder's results", cure=_CURE)
    if (found := content["format"]) != FORMAT:
        cause = f"{source} is in format {found}, and this version reads format {FORMAT}"
        raise fault(cause, cure="use a later version of endorder")
    if not isinstance(content.get("results"), dict):
        raise fault(f"{source} has no results", cure=_CURE)
    results = {}
    for name, each in content["results"].items():
        if (result := _as_result(each)) is None:
            raise fault(f"in {source}, the result {name} is not a kind with its rows", cure=_CURE)
        results[name] = result
    return Document(results, content.get("provenance"))


def _parsed(path: Path) -> object:
    try:
        # Given bytes, json finds the encoding, and PowerShell's redirection writes UTF-16.
        return json.loads(path.read_bytes(), parse_constant=_finite, parse_float=_finite)
    except OSError as error:
        raise fault(f"cannot read {path}: {error.strerror}") from None
    except json.JSONDecodeError as error:
        reason = f"{error.msg.lower()} at line {error.lineno}, column {error.colno}"
    except (ValueError, RecursionError) as error:
        reason = str(error)
    cause = f"{path} is neither a spec (.eo, .yaml) nor JSON results: {reason}"
    raise fault(cause, cure=_CURE)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"it holds {text}, which is not a finite number")
    return value


def _as_result(content: object) -> StoredResult | None:
    if not (isinstance(content, dict) and isinstance(content.get("kind"), str)):
        return None
    if (rows := _as_rows(content.get("rows"))) is None:
        return None
    extras = {}
    for key, value in content.items():
        # An extra with a single row is stored as that row alone.
        listed = [value] if isinstance(value, dict) else value
        if key != "rows" and (found := _as_rows(listed)) is not None:
            extras[key] = found
    return StoredResult(content["kind"], rows, extras)


def _as_rows(content: object) -> list[Row] | None:
    if not (isinstance(content, list) and all(map(_is_row, content))):
        return None
    return [
        Row(row.get("group", {}), {name: row[name] for name in row if name != "group"})
        for row in content
    ]


def _is_row(content: object) -> bool:
    if not (isinstance(content, dict) and isinstance(group := content.get("group", {}), dict)):
        return False
    return not any(isinstance(key, list | dict) for key in group.values())
