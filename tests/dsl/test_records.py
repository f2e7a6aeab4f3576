import pickle
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import compress, product

from endorder.dsl.records import mutable, record


@record
class Point:
    x: int
    note: str = field(default="", compare=False, repr=False)


@record
class Other(Point):
    pass


def test_a_record_compares_hashes_and_prints_as_a_frozen_dataclass_does():
    assert Point(1, "a") == Point(1, "b") != Point(2, "a")
    assert Point(1) != Other(1)
    assert len({Point(1, "a"), Point(1, "b"), Other(1)}) == 2
    assert repr(replace(Point(1, "a"), x=3)) == "Point(x=3)"
    assert pickle.loads(pickle.dumps(Point(4))) == Point(4)


def survey_like(decorate):
    @decorate
    class Made:
        name: str
        size: int = 1
        seen: list = field(default_factory=list)
        _: KW_ONLY
        table: str
        order: int = 0

        def __post_init__(self):
            self.seen.append(self.size)

    return Made


def outcome(cls, values, named):
    try:
        return list(vars(cls(*deepcopy(values), **deepcopy(named))).items())
    except TypeError:
        return "refused"


def test_arguments_are_taken_and_refused_as_a_dataclass_does():
    ours, theirs = survey_like(mutable), survey_like(dataclass)
    named = {"order": 5, "table": "t", "seen": [6], "size": 7, "name": "b", "stray": 8}
    outcomes = []
    for count, kept in product(range(5), product((False, True), repeat=len(named))):
        arguments = ["a", 2, [3], 4][:count], dict(compress(named.items(), kept))
        outcomes.append(outcome(theirs, *arguments))
        assert outcome(ours, *arguments) == outcomes[-1]
    assert 0 < outcomes.count("refused") < len(outcomes)


def test_a_mutable_is_only_itself():
    made = survey_like(mutable)
    one, other = made("a", table="t"), made("a", table="t")
    assert one != other
    assert one.seen is not other.seen
