"""Find the places where YAML would quietly read something other than what was meant.

The text form puts text in quotes, so it refuses these slips. YAML takes nearly anything for text,
and ends it early at a comma or a #. Quotes say that the writer means it, and pass every check here.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from yaml import MappingNode, Node, ScalarNode, SequenceNode

from endorder.dsl.errors import Span, SpecText, fault

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)"
_PLAIN = r"-?\d+(?:\.\d+)?"
_DASHES = "\u2010-\u2015\u2212\ufe58\ufe63\uff0d"
_DASHED_NUMBERS = re.compile(rf"(?:{_NUMBER}[\s,;]+)*([{_DASHES}])\s*[-.]?\d[-\d\s.,;{_DASHES}]*")
_NUMBER_WITH_COMMAS = re.compile(r"[-+]?(\d+,\d+|\d{1,3}(,\d{3})+(\.\d+)?)")
_SEVERAL_NUMBERS = re.compile(rf"{_NUMBER}(?:[\s,;\uff0c\u3001]+{_NUMBER})+[,;]?|{_NUMBER}[,;]")
_RANGE = re.compile(
    rf"({_PLAIN})\s*([-{_DASHES}]|[.]{{2,3}}|:|/|~|(?i:to|thru|through))\s*({_PLAIN})"
)
_OPEN_RANGE = re.compile(rf"<\s*0|[<>]=\s*{_NUMBER}|(?i:lo(?:west)? thru .+|.+ thru hi(?:ghest)?)")
_GROUP = re.compile(r"\d{3}(?!\d)")
_ERROR_CELL = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def is_bare(node: Node) -> bool:
    """Whether the node is a single value without quotes."""
    return isinstance(node, ScalarNode) and node.style not in ("'", '"')


def looks_like_a_slip(text: str) -> bool:
    """Whether the text may need its quotes to be read as one code."""
    found = _DASHED_NUMBERS.fullmatch(text) or _SEVERAL_NUMBERS.fullmatch(text)
    return bool(found) or "," in text or names_a_column(text) or _is_range(text)


def _is_range(text: str) -> bool:
    """As in 97-99 or -9..-1. The month 1900-01 and the code 99/99 are none."""
    if _SEVERAL_NUMBERS.fullmatch(text) or not (found := _RANGE.fullmatch(text)):
        return bool(_OPEN_RANGE.fullmatch(text))
    first, last = float(found[1]), float(found[3])
    if re.fullmatch(f"[{_DASHES}]", found[2]) and first >= 0:
        # Nobody types a long dash, so this was copied from a cell, unless it ends as codes do.
        return first < last and set(found[3]) == {"9"}
    return first < last or first < 0 or ".." in text


def names_a_column(text: str) -> bool:
    """As in `missing: income = 99`, which mixes the two forms."""
    return bool(re.fullmatch(r"[^\W\d][\w.]*\s*[=:]\s*(\[.*|-?\d[-\d\s.,]*)", text))


class Slips:
    """Each check raises a fault that points into `source`."""

    def __init__(self, source: SpecText) -> None:
        self._source = source

    def check_code(self, node: Node) -> None:
        """Refuse a code or a count that looks like a number but would be read as text."""
        if not is_bare(node):
            return
        text, span = node.value.strip(), self._span(node, node)
        self.check_dash(node)
        self.check_one_number(node)
        if _SEVERAL_NUMBERS.fullmatch(text) or "\n" in text:
            cure = "write a list in [ ], with commas between its items, or put text in quotes"
            raise fault("YAML reads all of this as one piece of text", span, cure)

    def check_no_range(self, node: Node) -> None:
        """A missing code. As text, a range would match no cell, and nothing would show it."""
        if is_bare(node) and _is_range(node.value.strip()):
            cause = f"YAML reads {node.value} as one piece of text, and missing takes no range"
            cure = "list every code, as in [97, 98, 99], or use quotes if a cell holds this text"
            raise fault(cause, self._span(node, node), cure)

    def check_dash(self, node: Node) -> None:
        if is_bare(node) and (dashed := _DASHED_NUMBERS.fullmatch(node.value.strip())):
            cause = f"{dashed[1]} (U+{ord(dashed[1]):04X}) is a typographic dash, not a plain minus"
            raise fault(cause, self._span(node, node), "write a plain -, or put text in quotes")

    def check_one_number(self, node: Node) -> None:
        if is_bare(node) and _NUMBER_WITH_COMMAS.fullmatch(node.value):
            cause = f"the comma in {node.value} may be part of a number, or may separate two"
            cure = "write a number without commas, a list in [ ], or text in quotes"
            raise fault(cause, self._span(node, node), cure)

    def check_given(self, node: Node) -> None:
        if not is_bare(node) or node.value:
            return
        if sign := getattr(node, "style", None):
            cause, cure = f"YAML reads {sign} as the start of a block", f'write "{sign}"'
        elif self._comment_after(node):
            cause, cure = "YAML reads # as a comment, so this has no value", "put it in quotes"
        else:
            cause, cure = "this key has no value", 'give it one, or write "" for empty text'
        raise fault(cause, self._span(node, node), cure)

    def check_uncut(self, node: Node, rest: str = r"#\d") -> None:
        """Refuse a comment that starts with the pattern `rest`, as in `Clinic #2`."""
        if re.match(rest, self._comment_after(node)):
            cure = "put the whole value in quotes, or a space after the # of a comment"
            raise fault("YAML ends this value at the #", self._span(node, node), cure)

    def check_error_cell(self, node: Node) -> None:
        """A spreadsheet's #N/A is a common missing code, and YAML drops it as a comment."""
        awaited = is_bare(node) and node.value[-1:] in ("", ",")
        if awaited and (cell := _ERROR_CELL.match(self._comment_after(node))):
            cause = f"YAML reads {cell[0]} as a comment"
            raise fault(cause, self._span(node, node), f'put it in quotes: "{cell[0]}"')

    def check_flow_list(self, node: SequenceNode) -> None:
        for item in node.value:
            self._check_brackets(item)
        self.check_thousands(node.value)

    def check_thousands(self, items: Sequence[Node]) -> None:
        gaps = {pair: self._between(*pair) for pair in pairwise(items)}
        tight = [right for (_, right), gap in gaps.items() if gap == "," and is_bare(right)]
        spaced = ", " in gaps.values() and all(_GROUP.match(each.value) for each in tight)
        for (left, right), gap in gaps.items():
            bare = is_bare(left) and is_bare(right)
            if gap == "," and bare and _is_thousands(left.value, right.value, spaced):
                cause = f"in a list, {left.value},{right.value} is cut in two at the comma"
                cure = "write a number without it, put text in quotes, or add a space after it"
                raise fault(cause, self._span(left, right), cure)

    def check_flow_mapping(self, node: MappingNode) -> None:
        """What follows a stray comma becomes a key with no colon, which YAML allows."""
        for _, value in node.value:
            self._check_brackets(value)
        for index, (key, value) in enumerate(node.value):
            if not is_bare(value) or value.value or ":" in self._between(key, value):
                continue
            if is_bare(key) and re.search("[:=]", key.value):
                cure = "write key: value, with a space after the colon"
                raise fault("YAML reads all of this as a key", self._span(key, key), cure)
            if not index:
                cure = "write key: value, a list in [ ], and a key with a comma in quotes"
                raise fault("this key has no value", self._span(key, key), cure)
            cause = "inside braces, YAML ends a value at a comma, and takes what follows for a key"
            cure = "put text with a comma in quotes and a list in [ ], or give the key a value"
            raise fault(cause, self._span(node.value[index - 1][1], key), cure)

    def _check_brackets(self, node: Node) -> None:
        text = node.value if is_bare(node) else ""
        if text.count("(") > text.count(")") and not set(text) & set("\"'`"):
            cause = "inside brackets, YAML ends a value at a comma"
            cure = "put the phrase in quotes, or give each entry its own line"
            raise fault(cause, self._span(node, node), cure)

    def _comment_after(self, node: Node) -> str:
        """A comment one space from a bare value. One that is farther off is surely a comment."""
        found = re.compile(" (#.*)").match(self._source.text, node.end_mark.index)
        return found[1] if found and is_bare(node) else ""

    def _between(self, left: Node, right: Node) -> str:
        return self._source.text[left.end_mark.index : right.start_mark.index]

    def _span(self, first: Node, last: Node) -> Span:
        return Span(self._source, first.start_mark.index, last.end_mark.index)


def _is_thousands(left: str, right: str, spaced: bool) -> bool:
    """Whether `left,right` is one number. `spaced` says that the list's other commas have a space.

    [998,999] and [001,002] are ordinary lists of codes, so digits alone are not enough.
    """
    lead = re.search(r"(?<![\w.])[1-9]\d{0,2}$", left)
    if not lead or not _GROUP.match(right):
        return False
    if right.startswith("000") or not (re.fullmatch(_NUMBER, left) and right.isdigit()):
        return True
    return len(lead[0]) < 3 and (spaced or right.startswith("0"))
