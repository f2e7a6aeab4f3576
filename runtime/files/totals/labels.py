"""The words by which a row says that it summarises others, in the commoner languages."""

import re
from typing import Literal

# A "named total" is the likes of North total, which may also be a place such as Total Bay.
LabelKind = Literal["total", "all", "subtotal", "named total", "mean", "statistic"]

# A cell is of the first kind that fits it.
_PATTERNS: dict[LabelKind, str] = {
    "total": (
        "(?:(?:grand|overall|column|all) )?(?:totals?|totale|totaal|totalt|sum|summe|summa|gesamt"
        "|gesamtsumme|insgesamt|zusammen|suma|ensemble|razem|yhteens\u00e4"
        "|\u0438\u0442\u043e\u0433\u043e|\u0432\u0441\u0435\u0433\u043e"
        "|\u5408\u8ba1|\u5408\u8a08|\u603b\u8ba1|\u7dcf\u8a08|\ud569\uacc4)"
        r"(?: ?[(\[].*| g[e\u00e9]n[e\u00e9]ral| geral|,? (?:of )?all\b.*)?[:*]*"
    ),
    "all": r"(?:all|overall)(?: \w+)?:?",
    "subtotal": r".*\b(?:(?:sub|sous)[- ]?totaa?l[es]?|zwischensumme)\b.*|\u5c0f[\u8ba1\u8a08]",
    "named total": r"total\b.+|.+ totals?:?",
    "mean": "(?:mean|average|avg|mittelwert|durchschnitt|moyenne|promedio)[.:]?",
    "statistic": (
        r"(?:n|count|median|mode|min(?:imum)?|max(?:imum)?|range|var(?:iance)?|s[.]?[de]|sem|cv|iqr"
        r"|(?:std?[.]?|standard) ?(?:dev(?:iation)?|err(?:or)?)?|(?:(?:un)?weighted )?base)[.:]?"
    ),
}
_LABEL = re.compile("|".join(f"({pattern})" for pattern in _PATTERNS.values()), re.IGNORECASE)
_LONGEST = 80


def label_kind(cell: str) -> LabelKind | None:
    found = _LABEL.fullmatch(cell) if len(cell) <= _LONGEST else None
    return list(_PATTERNS)[found.lastindex - 1] if found and found.lastindex else None
