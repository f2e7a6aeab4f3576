"""Results as JSON, format 1.

Each row has a line of its own, so that a stored file reads well in a version-control diff. Long
results are written by polars, which is many times faster at it than the json module.
"""

import io
import json
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from endorder.render.frames import field_series, series_of
from endorder.render.provenance import Provenance
from endorder.render.weighting import account_json
from endorder.runtime.arrays import Floats
from endorder.runtime.results import Outcome, ResultTable, plain

Row = dict[str, object]

FORMAT = 1
MANY_VALUES = 2_000
_CHUNK_ROWS = 100_000
_BETWEEN_ROWS = b",\n   "
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)


def json_chunks(outcome: Outcome, provenance: Provenance) -> Iterator[bytes]:
    yield b'{"format": %d,\n "results": {' % FORMAT
    for position, (name, table) in enumerate(outcome.results.items()):
        yield b",\n  " if position else b"\n  "
        yield b'%s: {"kind": %s, "rows": ' % (_encoded(name), _encoded(table.kind))
        yield from _array(_rows(table))
        for extra, value in extras_of(table).items():
            yield b",\n  %s: " % _encoded(extra)
            yield from (
                _array(map(_encoded, value)) if isinstance(value, list) else [_encoded(value)]
            )
        if table.covariance is not None:
            yield b',\n  "covariance": '
            yield from _array(_matrix(table.covariance))
        yield b"}"
    yield b'},\n "warnings": '
    yield from _array(map(_encoded, outcome.warnings))
    if adjustments := _adjustments(outcome):
        yield b',\n "adjustments": %s' % _encoded(adjustments)
    yield b',\n "provenance": %s}\n' % _encoded(provenance)


def extras_of(table: ResultTable) -> dict[str, Row | list[Row]]:
    """What the result carries beside its rows, as JSON has it."""
    found: dict[str, Row | list[Row]] = {}
    for extra, own in table.stored_extras():
        rows = list(own.rows())
        found[extra.name] = rows[0] if extra.form == "record" and not own.groups else rows
    return found


def _adjustments(outcome: Outcome) -> dict[str, dict[str, object]]:
    names = ("rows", "smallest_g", "largest_g", "effective_size")
    return {
        design.name: dict(
            zip(names, plain([getattr(weights, each) for each in names]), strict=True)
        )
        | (account_json(weights.account) if weights.account else {})
        for design in outcome.designs.values()
        if (weights := design.weights)
    }


def _array(parts: Iterable[bytes]) -> Iterator[bytes]:
    yield b"["
    for position, part in enumerate(parts):
        yield _BETWEEN_ROWS if position else _BETWEEN_ROWS[1:]
        yield part
    yield b"]"


def _rows(table: ResultTable) -> Iterator[bytes]:
    frame = _nested_frame(table) if len(table) * len(table.fields) > MANY_VALUES else None
    if frame is not None:
        for part in frame.iter_slices(_CHUNK_ROWS):
            part.write_ndjson(buffer := io.BytesIO())
            yield buffer.getvalue()[:-1].replace(b"\n", _BETWEEN_ROWS)
    elif len(table):
        yield _BETWEEN_ROWS.join(map(_encoded, table.rows()))


def _nested_frame(table: ResultTable) -> pl.DataFrame | None:
    """None if the groups do not fit a struct: a row lacks a column, or its keys mix types."""
    columns = field_series(table)
    if table.groups is not None:
        kinds = [set(map(type, column)) for column in table.groups.values()]
        if not kinds or any(len(kind) > 1 or type(None) in kind for kind in kinds):
            return None
        keys = pl.DataFrame([series_of(name, column) for name, column in table.groups.items()])
        columns.insert(0, keys.to_struct("group"))
    return pl.DataFrame(sorted(columns, key=lambda column: column.name != "term"))


def _matrix(covariance: Floats) -> Iterator[bytes]:
    if covariance.size <= MANY_VALUES:
        yield from (_encoded(plain(row)) for row in covariance)
        return
    finite = np.where(np.isfinite(covariance), covariance, np.nan)
    for part in pl.DataFrame(finite, orient="row", nan_to_null=True).iter_slices(500):
        lines = part.write_csv(include_header=False, null_value="null").encode().splitlines()
        yield from (b"[%s]" % line for line in lines)


def _encoded(value: object) -> bytes:
    return _ENCODER.encode(value).encode(errors="backslashreplace")
