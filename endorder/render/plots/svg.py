"""A result's plot as SVG: the same bytes every time, with its labels kept as text.

Figures are made without pyplot and under their own style, so nothing depends on a display or on
the user's matplotlib settings.
"""

import io
import re
import warnings

from matplotlib import style

from endorder.render.html import escaped
from endorder.render.plots.drawing import GUIDE, label
from endorder.render.plots.registry import PLOTS
from endorder.render.reading import for_readers, release_notes, verdicts
from endorder.runtime.results import ResultTable

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#56606e",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e7ec",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def plot_svg(table: ResultTable) -> str | None:
    """None for a result with nothing to draw."""
    if table.look.plot is None or all(verdict == "suppress" for verdict in verdicts(table)):
        return None
    # The salt makes the ids repeatable, and different from those of the page's other plots.
    settings = {**_STYLE, "svg.hashsalt": ascii(table.name)}
    with style.context(["default", settings]), warnings.catch_warnings():
        # Text is drawn by the reader's fonts, so a letter that matplotlib's own lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = PLOTS[table.look.plot].draw(for_readers(table))
        if figure is None:
            return None
        # The notes hang below the figure, and the picture grows to take them in.
        if notes := "\n".join(label(note, 85, 6) for note in release_notes(table)):
            figure.text(0.01, 0, notes, fontsize=8, color=GUIDE, verticalalignment="top")
        bounds = "tight" if notes else None
        buffer = io.StringIO()
        figure.savefig(buffer, format="svg", metadata=_NO_METADATA, bbox_inches=bounds)
    return buffer.getvalue()


def inline_svg(table: ResultTable) -> str | None:
    """The plot as an element of a page, without the prologue or the ids that every plot repeats."""
    if (svg := plot_svg(table)) is None:
        return None
    rest = re.sub(r'<g id="[^"]*"', "<g", svg.partition("<svg ")[2])
    return f'<svg role="img" aria-label="Plot of {escaped(table.name)}" {rest}'
