"""Patterns for the parts of a time. Each names its group, so that `TimeParts` can find it."""

MONTH_NAME = (
    "(?<name>(?i:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?))[.]?"
)
YEAR, SHORT_YEAR = "(?<year>[0-9]{4})", "(?<short_year>[0-9]{2})"
MONTH, DAY_OF_MONTH, WEEK = (f"(?<{part}>[0-9][0-9]?)" for part in ("month", "day", "week"))
RECENT_YEAR = "(?<year>(?:1[89]|20)[0-9]{2})"
QUARTER = "[Qq](?<quarter>[1-4])"
SECONDS = "(?<second>[0-5][0-9](?:[.,][0-9]+)?)"
MINUTES = f":(?<minute>[0-5][0-9])(?::{SECONDS})?"
AM_OR_PM = "(?<half>[AaPp])[.]?[Mm][.]?"
ZONE = "(?<zone>Z|UTC|GMT|(?<zone_hour>[-+][0-9]{2}):?(?<zone_minute>[0-9]{2})?)"
TIME_OF_DAY = (
    f"(?:(?:T|,? +|:)(?<hour>[01]?[0-9]|2[0-4])(?:{MINUTES})?(?: ?{AM_OR_PM})?(?: ?{ZONE})?)?"
)
SEPARATOR, GAP, ORDINAL = "(?:[-/]|[.] ?)", "(?:[-/ ]|[.,] )?", "(?:st|nd|rd|th)?"
