"""What the plots share. They are narrow, so that their text is still legible on a phone."""

import textwrap

import numpy as np

from endorder.dsl.errors import printable
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.results import Column

WIDTH = 5.6
INK = "#1f5f99"
SHADE = "#d3e2f0"
GUIDE = "#56606e"
_MOST_POINTS = 1_000


def floats(column: Column) -> Floats:
    """NaN stands for each value that does not exist, and matplotlib leaves those out."""
    values = np.array(column, dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def label(text: str, width: int = 26, lines: int = 2) -> str:
    # The two noncharacters are the only others that XML forbids.
    safe = printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    return textwrap.fill(safe, width, max_lines=lines, placeholder="…")


def thinned(values: Floats) -> Ints:
    """The positions worth drawing in a long curve: each stretch's lowest and highest point."""
    if len(values) <= 2 * _MOST_POINTS:
        return np.arange(len(values))
    level = np.nan_to_num(values)
    stretches = np.array_split(np.arange(len(values)), _MOST_POINTS)
    peaks = [(each[level[each].argmin()], each[level[each].argmax()]) for each in stretches]
    return np.unique(np.append(peaks, [0, len(values) - 1]))
