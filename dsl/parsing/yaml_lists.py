"""Read a node as a list of plain data, whose brackets may be left out.

YAML reads `missing: -9, -8` as one piece of text. Whether the comma separates items depends on what
the list holds, so each kind of list has its own method here.
"""

import re
from dataclasses import replace

from yaml import Mark, Node, ScalarNode

from endorder.dsl import expressions as e
from endorder.dsl.errors import SpecText, fault
from endorder.dsl.markers import is_marker
from endorder.dsl.parsing.yaml_phrases import PhraseReader
from endorder.dsl.parsing.yaml_slips import is_bare, names_a_column

_ITEM = re.compile(r"""(?:"([^"]*)"|'([^']*)')(?=\s*(?:,|$))|[^,\s](?:[^,]*[^,\s])?""")


class ListReader(PhraseReader):
    """`bracketless` keeps the items of each value that was split, so that `fmt` can add [ ]."""

    def __init__(self, source: SpecText) -> None:
        super().__init__(source)
        self.bracketless: dict[Node, list[Node]] = {}

    def listed(self, node: Node) -> list[Node]:
        """Items, where a comma outside quotes always separates them."""
        return self._pieces_or_items(node, self._pieces(node))

    def paths(self, node: Node) -> list[Node]:
        """A file's name may hold a comma, so only the names of specs are split."""
        pieces = self._pieces(node)
        specs = all(re.search(r"(?i)\.(eo|ya?ml)$", each.value) for each in pieces)
        return self._pieces_or_items(node, pieces if specs else [])

    def counts_or_names(self, node: Node) -> list[Node]:
        """Only counts are split here, as the grammar reads a list of names."""
        pieces = self._pieces(node)
        counts = all(e.read_number(each.value) is not None for each in pieces)
        return self._pieces_or_items(node, pieces if counts else [])

    def case_labels(self, node: Node) -> tuple[e.Label, ...]:
        """Words with a comma stay one label, which a run refuses if the data has only its parts."""
        pieces = self._pieces(node)
        if _cannot_be_one_code(pieces):
            return tuple(map(self.label, self._pieces_or_items(node, pieces)))
        return (replace(self.label(node), parts=tuple(each.value for each in pieces)),)

    def missing_codes(self, node: Node) -> list[Node]:
        """Refuse what may be one code or several: a code that matches no cell gives no warning."""
        for each in (node, *self.items(node)):
            self.slips.check_error_cell(each)
        if is_bare(node) and names_a_column(node.value):
            cure = "for one column write missing: {income: [99]}, or put text in quotes"
            raise fault("YAML reads all of this as one code", self.span(node), cure)
        for each in self._pieces(node) or self.items(node):
            self.slips.check_no_range(each)
        if (pieces := self._pieces(node)) and not (
            _cannot_be_one_code(pieces) or all(map(_means_no_answer, pieces))
        ):
            self.slips.check_dash(node)
            cause = "this may be one code that holds a comma, or a list of codes"
            raise fault(cause, self.span(node), "put one code in quotes, or a list in [ ]")
        return self._pieces_or_items(node, pieces)

    def _pieces_or_items(self, node: Node, pieces: list[Node]) -> list[Node]:
        if not pieces:
            return self.items(node)
        self.slips.check_thousands(pieces)
        self.bracketless[node] = pieces
        return pieces

    def _pieces(self, node: Node) -> list[Node]:
        """What stands between the commas of a bare value, or nothing if it has no comma."""
        if not is_bare(node) or "," not in node.value:
            return []
        self.slips.check_one_number(node)
        places = list(self.offsets(node))

        def piece(found: re.Match[str]) -> Node:
            start, end = places[found.start()], places[found.end() - 1] + 1
            text, style = (found[found.lastindex], "'") if found.lastindex else (found[0], None)
            return ScalarNode(node.tag, text, _mark(start), _mark(end), style)

        return [piece(found) for found in _ITEM.finditer(node.value)]


def _cannot_be_one_code(pieces: list[Node]) -> bool:
    """`98, 99` and `-9, refused` are lists, while `No, never` and `May, 2020` may be one code."""
    numbers = [e.read_number(each.value) for each in pieces if is_bare(each)]
    return None not in numbers or (numbers[0] or 0) < 0


def _means_no_answer(piece: Node) -> bool:
    return e.read_number(piece.value) is not None or is_marker(piece.value)


def _mark(index: int) -> Mark:
    """Spans need only the index."""
    return Mark("", index, 0, 0, None, 0)
