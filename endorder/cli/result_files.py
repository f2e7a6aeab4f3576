"""Open a stored JSON result. Teams keep these for years, so format 1 must always open."""

import json
import math
from pathlib import Path
from typing import Any

from endorder.comparison import IDENTITY
from endorder.dsl.errors import fault
from endorder.render.json_document import FORMAT

_CURE = "make one with: endorder run SPEC --output results.json"


def read_document(path: Path) -> dict[str, Any]:
    document = _parsed(path)
    if not isinstance(document, dict) or "format" not in document:
        raise fault(f"{path} is JSON, but not endorder's results", cure=_CURE)
    if document["format"] != FORMAT:
        cause = f"{path} is in format {document['format']}, and this version reads format {FORMAT}"
        raise fault(cause, cure="use a later version of endorder")
    results = document.get("results")
    if not isinstance(results, dict):
        raise fault(f"{path} has no results", cure=_CURE)
    for name, result in results.items():
        if not _is_result(result):
            raise fault(f"in {path}, the result {name} is not a kind with its rows", cure=_CURE)
    return document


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


def _is_result(result: object) -> bool:
    if not (isinstance(result, dict) and isinstance(result.get("kind"), str)):
        return False
    return isinstance(result.get("rows"), list) and all(map(_is_row, result["rows"]))


def _is_row(row: object) -> bool:
    if not (isinstance(row, dict) and isinstance(group := row.get("group", {}), dict)):
        return False
    names = [*group.values(), *map(row.get, IDENTITY)]
    return not any(isinstance(name, list | dict) for name in names)
