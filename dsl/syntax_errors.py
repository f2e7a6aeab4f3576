"""Say what a syntax error means, in the language's words and not the parser's."""

import re
from collections.abc import Callable, Collection

from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from endorder.dsl.errors import EndorderError, Span, did_you_mean, fault

_CURLY_QUOTES = "\u2018\u2019\u201a\u201b\u201c\u201d\u201e\u201f\u00ab\u00bb"
_SIGNS = {
    "COLON": '":"',
    "EQUAL": '"="',
    "COMMA": '","',
    "LPAR": '"("',
    "RPAR": '")"',
    "RSQB": '"]"',
    "LBRACE": '"{"',
    "RBRACE": '"}"',
    "NAME": "a name",
    "TEXT": "text in quotes",
    "NUMBER": "a number",
    "_END": "a new line",
}
_NOT_KEYWORDS = {"QUOTED_NAME", "LSQB", "COMPARE", "PLUS", "MINUS", "STAR", "SLASH", "CARET"}
_NOT_KEYWORDS |= {"TILDE", "$END", "<END-OF-FILE>", *_SIGNS}
_HABITS = {
    "&": "write and",
    "|": "write or",
    "!": "write not, or != to compare",
    "%": "there is no % operator; write x in [1, 2] to test membership",
    "\u2212": "this is a typographic minus; write a plain -",
    "\u2013": "this is a dash; write a plain -",
    "\u2264": "write <=",
    "\u2265": "write >=",
}


def explain_syntax_error(
    error: UnexpectedInput, text: str, locate: Callable[[int, int], Span]
) -> EndorderError:
    if isinstance(error, UnexpectedCharacters):
        start = error.pos_in_stream or 0
        return _stray_character(text[start], locate(start, start + 1))
    assert isinstance(error, UnexpectedToken)
    token, expected = error.token, error.accepts or error.expected
    start = len(text.rstrip()) if token.type == "$END" else token.start_pos or 0
    span = locate(start, min(len(text), start + max(1, len(token))))
    found = {"$END": "the end", "_END": "the end of the statement"}.get(token.type, f'"{token}"')
    cause = f"expected {_wanted(expected)}, but found {found}"
    if token.type == "$END" and (opening := _unclosed(text)) is not None:
        return fault(f'this "{text[opening]}" is never closed', locate(opening, opening + 1))
    return fault(cause, span, _cure(str(token), text[:start], expected))


def _stray_character(character: str, span: Span) -> EndorderError:
    if character in _CURLY_QUOTES:
        cause = f"{character} is a curly quote, as word processors write them"
        return fault(cause, span, 'replace it with a straight quote: "')
    if character in "\"'`":
        return fault(f"this {character} is not closed on its line", span, f"add a {character}")
    cure = _HABITS.get(character, "put a name with unusual characters in `backticks`")
    return fault(f"{character} (U+{ord(character):04X}) has no meaning here", span, cure)


def _keywords(expected: Collection[str]) -> list[str]:
    return sorted(name.strip("_").lower() for name in expected if name not in _NOT_KEYWORDS)


def _wanted(expected: Collection[str]) -> str:
    if "TRUE" in expected:
        return "a value"
    signs = [words for name, words in _SIGNS.items() if name in expected]
    if "PLUS" in expected:
        closers = [sign for sign in signs if sign not in ('":"', '"("', '"="')]
        options = ["an operator", *closers]
    else:
        options = [*_keywords(expected), *signs]
    *others, last = options or ["the end"]
    return f"{', '.join(others)} or {last}" if others else last


def _cure(word: str, before: str, expected: Collection[str]) -> str | None:
    line = before.rpartition("\n")[2]
    if word == "=" and "COMPARE" in expected:
        return "to compare, write =="
    if word == "*" and before.endswith("*"):
        return "write ^ for a power"
    if word in ("by", "within", "where", "with"):
        return "clauses follow the estimate once each, in the order by or within, where, with"
    if "COLON" in expected and "_USING" in expected:
        return "put a colon before the method, as in stage school: srs(population = N)"
    if "_END" not in expected and (opening := _unclosed(before)) is not None:
        if before[opening] != "{" and "\n" in before[opening:]:
            return f'close the "{before[opening]}" on line {before.count(chr(10), 0, opening) + 1}'
    # In a block an unknown first word passes for a setting, so the slip shows one word later.
    suspects = [word, *line.split()[:1]] if "EQUAL" in expected else [word]
    openers = ["strata", "stage", "weight", "replicates", "missing", "join", "let", "labels"]
    for suspect, known in zip(suspects, [_keywords(expected), openers], strict=False):
        guess = did_you_mean(suspect, known) if suspect not in known else None
        if guess and guess.endswith("?"):
            return guess
    if word.isidentifier() and "PLUS" in expected:
        return "a name with spaces goes in `backticks`"
    return None


def _unclosed(text: str) -> int | None:
    """Where the innermost bracket that is still open stands."""
    openings = []
    for match in re.finditer(r"""#.*|".*?"|'.*?'|`.*?`|([(\[{])|([)\]}])""", text):
        if match[1]:
            openings.append(match.start())
        elif match[2] and openings:
            openings.pop()
    return openings[-1] if openings else None
