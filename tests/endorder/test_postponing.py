"""A postponed subpackage loads when it is first needed, and then works as it always does."""

import sys
from importlib import import_module

import pytest

from endorder.cli.postponing import import_without


@pytest.fixture
def shop(tmp_path, monkeypatch):
    """Import a package that begins with a line of one's choice, with its `till` postponed."""
    till = tmp_path / "shop" / "till"
    till.mkdir(parents=True)
    (till / "__init__.py").write_text("from shop.till.sums import RATE, price")
    (till / "sums.py").write_text("RATE = 3\ndef price(n, off=0): return RATE * n - off")
    monkeypatch.syspath_prepend(tmp_path)

    def load(line):
        (till.parent / "__init__.py").write_text(line)
        import_without("shop", {"till": ["price"], "gone": ["anything"]})
        return sys.modules["shop"]

    yield load
    for name in ("shop", "shop.till", "shop.till.sums"):
        sys.modules.pop(name, None)


def test_a_function_loads_its_subpackage_when_it_is_called(shop):
    package = shop("from shop.till import price")
    assert "shop.till.sums" not in sys.modules
    assert package.price(2, off=1) == 5
    assert package.till is sys.modules["shop.till"]


def test_a_later_import_is_an_ordinary_one(shop):
    shop("from shop.till import price")
    assert import_module("shop.till").price is sys.modules["shop.till.sums"].price


@pytest.mark.parametrize(
    "line",
    [
        "from shop.till import RATE, price",
        "from shop.till.sums import RATE, price",
        "from shop.till import *",
        "from . import till\nRATE, price = till.RATE, till.price",
        "from shop.till import sums\nRATE, price = sums.RATE, sums.price",
    ],
)
def test_a_package_that_wants_more_of_it_gets_that(shop, line):
    package = shop(line)
    assert (package.RATE, package.price(2)) == (3, 6)


def test_a_subpackage_that_is_not_there_is_not_made_up(shop):
    with pytest.raises(ModuleNotFoundError, match=r"shop\.gone"):
        shop("from shop.gone import anything")
