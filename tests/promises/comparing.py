"""What it means for today's output to keep the promise of a stored one."""

import csv
import json
import math
import re

# Iterative fits stop at slightly different places on different processors.
TOLERANCE = 1e-6
_NEAR_ZERO = 1e-12
# These must stay, but what they say may change.
_FREE_FIELDS = ("version", "warnings")


def breaches(old, new, place=""):
    """Where `new` lacks a field of `old`, or differs from it by more than rounding."""
    if isinstance(old, dict) and isinstance(new, dict):
        if [key for key in new if key in old] != list(old):
            yield f"{place}: the fields {list(old)} became {list(new)}"
            return
        for key, value in old.items():
            if key in ("lower", "upper") and _same_limit(old, value, new[key]):
                continue
            if key not in _FREE_FIELDS or type(value) is not type(new[key]):
                yield from breaches(value, new[key], f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from breaches(*pair, f"{place}/{index}")
    elif not _same(old, new):
        yield f"{place}: {old!r} became {new!r}"


def lost_words(old, new):
    """The old lines whose words are not all on the new line, in order. Rules may grow."""
    for before, after in zip(old, new, strict=True):
        remaining = iter(after.split())
        if not all(word in remaining for word in before.split() if re.search(r"\w", word)):
            yield f"{before!r} became {after!r}"


def parsed(lines, way):
    """A command's output, in the shape that `breaches` compares."""
    if way == "json":
        return json.loads("\n".join(lines))
    if way == "csv":
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(lines)]
    if way == "flags":
        return dict.fromkeys(sorted(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(lines))))
    assert way == "text", f"{way} is not a way to compare"
    return lines


def _same_limit(row, old, new):
    """A limit near 0 is a difference, so it has only the digits of the estimate that it is from."""
    figures = (row.get("estimate"), old, new)
    return all(type(each) is float for each in figures) and abs(old - new) <= TOLERANCE * abs(
        figures[0]
    )


def _same(old, new):
    if {type(old), type(new)} <= {int, float}:
        return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=_NEAR_ZERO)
    return type(old) is type(new) and old == new


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text
