"""Decide whether a column's decimal mark is the point or the comma.

Most cells show it, as 2.5 and 1.234,5 do. A column with only the likes of 1,234 follows the other
columns and the delimiter. If those disagree it has no mark, and using it as numbers is an error.
"""

from typing import NamedTuple

from endorder.runtime.files.columns.profiles import (
    Profile,
)

SURE_KIND = {".": "point", ",": "comma"}
UNSURE_KIND = {".": "unsure_point", ",": "unsure_comma"}
OTHER_MARK = {".": ",", ",": "."}


class DecimalMarks(NamedTuple):
    """What is known of a table's decimal mark: from the spec, or from its columns' first rows."""

    given: str | None
    shown: str | None
    has_semicolons: bool

    def reading(self, unsure: str) -> str | None:
        """The decimal mark of a column that has only the likes of 1,234, or only of 1.234."""
        if self.given or self.shown == unsure:
            return self.given or unsure
        if self.shown:
            return self.shown if self.has_semicolons == (self.shown == ",") else None
        return "." if unsure == "." and not self.has_semicolons else None


def likelier_mark(profile: Profile) -> str:
    return "," if profile.count("comma") > profile.count("point") else "."


def own_mark(profile: Profile, marks: DecimalMarks) -> str | None:
    if profile.has("point", "comma"):
        mark = likelier_mark(profile)
        if profile.has(f"grouped_{SURE_KIND[mark]}") and marks.shown != OTHER_MARK[mark]:
            return mark
        # One slip such as 1,5 must not turn a column of 1.234 into thousands.
        outnumbered = profile.count(UNSURE_KIND[OTHER_MARK[mark]]) > profile.count(SURE_KIND[mark])
        return None if outnumbered and marks.reading(OTHER_MARK[mark]) != mark else mark
    readings = {marks.reading(mark) for mark in ".," if profile.has(UNSURE_KIND[mark])} or {"."}
    return readings.pop() if len(readings) == 1 else None
