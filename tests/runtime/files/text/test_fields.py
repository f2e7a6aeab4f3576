"""Fixed-width fields, and quotes that may join rows."""

import pytest

from tests.runtime.files.support import estimates, refused


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize("in_bytes", [True, False])
@pytest.mark.parametrize("trimmed", [True, False])
def test_fixed_width_is_cut_whichever_way_fits(write, mode, encoding, in_bytes, trimmed):
    towns = ["Bern", "Basel"] * 30 + ["\u6771\u4eac", "\u0391thens", "Sion"]

    def line(number, town):
        size = len(town.encode(encoding)) if in_bytes else len(town)
        text = f"{town}{' ' * (9 - size)}{number + 100}{1250:6}{'ab'[: number % 3]:2}"
        return text.rstrip() if trimmed else text

    path = write("\n".join(line(*pair) for pair in enumerate(towns)).encode(encoding))
    widths = 'widths = [9, 3, 6, 2]; columns = ["town", "y", "w", "note"]'
    for layout in (widths, "positions = {y = [10, 12], town = [1, 9]}"):
        found = estimates(path, "total(y) by town", f'{layout}; encoding = "{encoding}"')
        assert [found[town] for town in towns[60:]] == [160, 161, 162]


def test_implied_decimals_yield_to_a_point_and_to_a_missing_code(write):
    path = write("a1250\nb  -5\nc 3.5\nd9999\ne  99\nf    \n")
    settings = "positions = {w = [2, 5, 2], k = [1, 1]}; missing = [99, 9999]"
    found = estimates(path, "mean(w) by k where w is not missing", settings)
    assert found == {"a": 12.5, "b": -0.05, "c": 3.5, "e": 0.99}


@pytest.mark.parametrize("delimiter", "\t,;")
def test_two_stray_quotes_do_not_join_rows(write, mode, delimiter):
    rows = "k|comment|y\n" + "a|ok|1\n" * 40 + 'a|"great|1\na|fine|2\nb|5 ft 3"|3\nb|ok|4\n'
    path = write(rows.replace("|", delimiter))
    assert "line 42 opens a quote that closes 2 lines later" in refused(path, "r = count()")
    assert estimates(path, "total(y)", "quote = none") == 50


@pytest.mark.parametrize(
    "text", ['y\tc\n1\t"two\nlines"\n2\tok\n', 'y,c\n1,"one\ntwo, three"\n2,ok\n']
)
def test_a_cell_of_several_lines_is_still_one_cell(write, text):
    assert estimates(write(text), "total(y)") == 3
