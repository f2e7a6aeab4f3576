"""The code of each function on rows, by its name in a spec."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from endorder.dsl.expressions import Call
from endorder.dsl.signatures.row_calls import Arguments
from endorder.runtime.arrays import Floats
from endorder.runtime.tables.context import Context
from endorder.runtime.tables.functions import arithmetic, conversions, recodes

# It gives a value for each row, or one for all. In an array, NaN stands for missing.
Function = Callable[[Context, Call, Arguments], pl.Series | Floats]

FUNCTIONS: dict[str, Function] = {
    "log": partial(arithmetic.of_one, np.log),
    "exp": partial(arithmetic.of_one, np.exp),
    "sqrt": partial(arithmetic.of_one, np.sqrt),
    "abs": partial(arithmetic.of_one, np.abs),
    "floor": partial(arithmetic.of_one, np.floor),
    "round": arithmetic.rounded,
    "mod": arithmetic.mod,
    "row_mean": arithmetic.row_mean,
    "row_sum": arithmetic.row_sum,
    "row_count": arithmetic.row_count,
    "min": arithmetic.least,
    "max": arithmetic.greatest,
    "cut": recodes.cut,
    "classes": recodes.classes,
    "coalesce": recodes.coalesce,
    "substring": conversions.substring,
    "text": conversions.text,
    "number": conversions.number,
    "year": conversions.year,
    "month": conversions.month,
}
