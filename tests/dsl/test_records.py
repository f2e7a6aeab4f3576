import pickle
from dataclasses import field, replace

from endorder.dsl.records import record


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
