"""The HTML report and its plots."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from endorder.render.plots.correlogram import correlogram
from endorder.render.plots.intervals import intervals
from endorder.render.plots.svg import plot_svg
from endorder.render.report import html_report
from endorder.runtime.results import DesignSummary, TreeNode
from tests.endorder.samples import PROVENANCE, estimates, outcome_of, table_of


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def words_in(svg):
    return ["".join(each.itertext()) for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_the_report_is_self_contained_and_text_stays_text():
    sly = '"><script>$x^$'
    table = estimates(
        [1, 2], [1, 1], {sly: [sly, "b"]}, ["x"] * 2, name=sly, title=sly, notes=(sly,)
    )
    other = estimates([1, 2], [1, 1], {"g": [1, 2]}, source=sly)
    design = DesignSummary(sly, (sly,), TreeNode(sly, sly))
    outcome = outcome_of(table, other, warnings=(sly,), designs={sly: design})
    page = Page(html_report(outcome, {}, PROVENANCE))
    assert "script" not in page.tags
    assert (page.tags.count("table"), page.tags.count("svg")) == (2, 2)
    # The name, title, note, heading, cell, plot label, warning, sentence, and the node's two.
    # The plot's caption repeats the name and the title, and the contents the name.
    assert [text.strip() for text in page.texts].count(sly) == 13
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert all(link.startswith(("#", "data:")) for link in links)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))


def test_a_long_table_is_shortened_and_says_so():
    table = estimates(range(900), [1] * 900, {"g": list(range(900))})
    page = Page(html_report(outcome_of(table), {}, PROVENANCE))
    assert page.tags.count("tr") == 1 + 200
    assert any("first 200 of 900 rows" in text for text in page.texts)
    assert any("900 rows in order of size" in text for text in page.texts)


def test_a_plot_is_the_same_every_time_and_is_valid_xml():
    table = estimates([1, np.nan], [1, 1], {"g": ["東京\x01", "a<b"]})
    assert plot_svg(table) == plot_svg(table)
    assert {"東京\\x01", "a<b"} <= set(words_in(plot_svg(table)))


def test_intervals_are_drawn_where_they_are_with_an_axis_for_each_unit():
    table = estimates([500, 0.5, 700, 0.7], [10, 0.1, 20, 0.1], {"g": [1, 1, 2, 2]}, ["a", "b"] * 2)
    first, second = intervals(table).axes
    assert list(first.lines[0].get_xdata()) == [500, 700]
    assert [list(each[:, 0]) for each in first.collections[0].get_segments()] == [
        [480, 520],
        [660, 740],
    ]
    assert list(second.lines[0].get_xdata()) == [0.5, 0.7]


def test_a_long_correlogram_is_thinned_but_keeps_its_peaks():
    values = np.zeros(100_000)
    values[[12_345, 77_777]] = 0.9, -0.8
    fields = {"lag": np.arange(1, 100_001), "estimate": values}
    table = table_of("r", "acf", fields | {"band": np.full(100_000, 0.1)})
    points = correlogram(table).axes[0].lines[-1].get_xydata().tolist()
    assert len(points) < 3_000
    assert [12_346, 0.9] in points
    assert [77_778, -0.8] in points


@pytest.mark.parametrize(
    ("kind", "fields", "word"),
    [
        ("components", {"term": ["town", "home"], "share": [1.25, -0.25]}, "-25.0%"),
        ("iacf", {"lag": [1, 2], "estimate": [0.5, None]}, "Inverse autocorrelation"),
        ("spectrum", {"frequency": [0, 0.5], "estimate": [0, 2], "model1": [1, 3]}, "model1"),
    ],
)
def test_each_kind_has_its_plot(kind, fields, word):
    assert word in words_in(plot_svg(table_of("r", kind, fields)))


def test_nothing_to_draw_gives_no_plot():
    assert plot_svg(estimates([np.nan], [np.nan])) is None
    assert plot_svg(table_of("r", "portmanteau", {"statistic": [1.0]})) is None


def test_a_plot_that_follows_its_table_is_titled_for_print():
    report = html_report(outcome_of(estimates([1, 2], [1, 1], {"g": [1, 2]})), {}, PROVENANCE)
    caption = report.partition("<figcaption>")[2].partition("</figcaption>")[0]
    assert Page(caption).texts == ["r", "mean(y)"]


def test_a_narrow_page_keeps_terms_whole_and_marks_in_view():
    table = estimates([1], [1], n=5, notes=("X[t] = -0.5 X[t-2] + e[t] - 1e-05 e[t-12]",))
    report = html_report(outcome_of(table), {}, PROVENANCE)
    terms = re.findall('"white-space:nowrap">([^<]*)', report)
    assert terms == ["X[t]", "-0.5 X[t-2]", "+ e[t]", "- 1e-05 e[t-12]"]
    assert re.search("<tr><td[^>]*>†</td>", report)
