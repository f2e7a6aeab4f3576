"""What a column's name suggests that it is for.

The patterns follow the habits of public survey files. A match is only a hint
that `guessing` tests against the values.
"""

import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

# For each role, patterns for a column's name in lower case, from the surest to the least.
ROLES = {
    "strata": (r"(sdmv|var|ve|p)?stra(t|ta|tum)?(_?id)?$", r".*strat(a|um|$|_)", r"region$"),
    "units": (r"(.*_|sdmv|var|ve|p)?psu(_?id)?$", r".*clust(er)?(_?id)?$", r"(area|village|ea)$"),
    "weight": (
        r"(samp\w*|final|survey|design|person|p)?_?(weight|wgt|wt|w)p?$",
        r"wt(mec|int|fa)|.*(wgt|wt|_weight)$",
    ),
    "population": (r"(.*_)?fpc", r"(pop(ulation)?_?size|n_?pop|_total_)_?\d?$"),
    "time": (r"(.*[_ .])?(t|time|timestamp|date|datetime|period|year|quarter|month|week|day)$",),
}
_IDENTIFIER = re.compile(
    r"(?i:(.*[_ .])?(id|no|num|key|code|index|seqn|serial)_?\d*"
    r"|[a-z]{1,2}num|[cfhpsu]id"
    r"|(case|class|family|hh|house|household|person|record|resp\w*|row|school|subject|unit|user)"
    r"(id|no|num))$|.*[a-z](ID|Id)$"
)
_FEWEST_REPLICATES = 4
_FEWEST_SERIAL_NUMBERS = 20


def candidates(role: str, columns: Sequence[str]) -> list[str]:
    found = (name for each in ROLES[role] for name in columns if re.match(each, name.lower()))
    return list(dict.fromkeys(found))


def is_identifier(cells: pl.Series) -> bool:
    """Whether a column is named like an id, or simply numbers the rows."""
    if _IDENTIFIER.match(cells.name):
        return True
    if not cells.dtype.is_integer() or cells.null_count() or len(cells) < _FEWEST_SERIAL_NUMBERS:
        return False
    return bool((cells.diff().drop_nulls() == 1).all())


def stem_of(name: str) -> str:
    return name.rstrip("0123456789")


def replicate_stems(columns: Sequence[str]) -> dict[str, int]:
    """Runs of columns such as repwt1, repwt2 and so on: how many share each stem."""
    stems = Counter(stem_of(name) for name in columns if name[-1:].isdigit())
    return {
        stem: count
        for stem, count in stems.items()
        if count >= _FEWEST_REPLICATES and re.search("(?i)rep|wt|wgt|weight", stem)
    }
