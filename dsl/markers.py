"""Words that stand where a value is missing. The patterns suit both Python's `re` and polars."""

import re

# What programs write for no value. No column has these as answers.
NO_VALUE = (
    r"(?:#[A-Z0-9/]+[!?]?|Err:[0-9]+|[.][A-Za-z_]|\\N|<NA>|NaT|None|(?i:-?nan|null|n/a|n[.]a[.]?))"
)
# What agencies and laboratories write for a figure that is withheld or too small to measure.
_WITHHELD = (
    r"\((?:[DSXZ]|NA)\)|\[(?:[cuwxz]|low)\]|(?i:<? ?(?:l?lo[dq]|[mbr]?dl|bl[dq]|bql)|n[.]d[.]?"
    "|not? detect(?:ed)?|non-?detect|below (?:the )?(?:limit|detection|lo[dq]).*|suppressed"
    "|withheld|confidential|redacted|not in universe|niu|inapplicable|not asked|skipped)"
)
# What people write for no answer. In a column of words, these may be answers like any other.
NO_ANSWER = (
    "(?:[-?*:.\u2013\u2014]+|(?i:na|nr|dk|nd|n/d|x|-?inf|missing|unknown|unsure|not sure|refused?"
    "|declined|no answer|no response|don['\u2019]?t know|not (?:applicable|available|stated)"
    f"|prefer not to (?:say|answer))|{_WITHHELD})"
)


def is_marker(cell: str) -> bool:
    """Whether a word stands where a value is missing."""
    return re.fullmatch(f"{NO_VALUE}|{NO_ANSWER}", cell) is not None
