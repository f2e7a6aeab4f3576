import random
import re

from endorder.runtime.files.columns.spelling import MINUS, MISSING, NUMBER_KINDS, SPACERS, kind_of


def test_a_cell_is_of_the_first_kind_whose_pattern_fits_it():
    chance, seen = random.Random(3), set()
    pieces = ["1", "0", "12", "345", "678", ".", ",", "e", "-", "+", "é", MINUS, *SPACERS]
    for _ in range(20_000):
        cell = "".join(chance.choices(pieces, k=chance.randint(1, 5)))
        fitting = (kind for kind, pattern in NUMBER_KINDS.items() if re.fullmatch(pattern, cell))
        seen.add(expected := "missing" if cell in MISSING else next(fitting, "word"))
        assert kind_of(cell) == expected, cell
    assert seen == {*NUMBER_KINDS, "word", "missing"}
