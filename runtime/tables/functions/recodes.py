"""Functions that put rows into classes, or choose among values."""

import numpy as np
import polars as pl

from endorder.dsl import expressions as e
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Let
from endorder.dsl.signatures.row_calls import Arguments
from endorder.dsl.signatures.row_functions import ROW_FUNCTIONS
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.context import Context
from endorder.runtime.tables.matching import composed
from endorder.runtime.tables.texts import note_stray_words


def cut(context: Context, call: e.Call, arguments: Arguments) -> pl.Series | Floats:
    x = context.floats(arguments.named["x"])
    breaks = [context.floats(each)[0] for each in arguments.named["breaks"].children()]
    places = np.where(np.isnan(x), np.nan, np.searchsorted(breaks, x, side="right"))
    return _labelled(call, arguments, places) if "labels" in arguments.named else places + 1


def classes(context: Context, call: e.Call, arguments: Arguments) -> pl.Series:
    places = np.full(context.cells.height, np.nan)
    undecided = np.ones(context.cells.height, bool)
    for place, condition in enumerate(arguments.operands):
        holds = context.only(pl.Series(undecided)).truth(condition)
        places[undecided & holds.fill_null(False).to_numpy()] = place
        # Where a condition is missing, the row may belong to its class, so no later one takes it.
        undecided &= ~holds.fill_null(True).to_numpy()
    cure = '; to keep such rows, end with a class such as "Other" = true'
    context.count(undecided, f"{_subject(context, call)} has no class for", cure)
    return _labelled(call, arguments, places)


def coalesce(context: Context, _: e.Call, arguments: Arguments) -> pl.Series:
    sides, rest = [], context
    for operand in arguments.operands:
        sides.append(side := (operand, rest.value(operand)))
        note_stray_words(context, side)
        rest = rest.only(side[1].is_null())
    return context.first_of([(each.is_not_null(), each) for each in context.alike(*sides)])


def _labelled(call: e.Call, arguments: Arguments, places: Floats) -> pl.Series:
    labels_of = ROW_FUNCTIONS[call.function.text].classes
    assert labels_of
    labels = pl.Series([composed(label.text) for label in labels_of(arguments)])
    return labels.gather(pl.Series(places, nan_to_null=True).cast(pl.UInt32))


def _subject(context: Context, call: e.Call) -> str:
    """The let's name, if the call is the whole of one."""
    step = None if context.before is None else context.cells.table.schema.steps[context.before]
    return step.name.text if isinstance(step, Let) and step.value == call else phrase(call)
