"""A plot as SVG to stand inside a page."""

import io
import re
import warnings
from typing import Any

from markupsafe import Markup

from claimfit.report.page_parts import Plot
from claimfit.report.plots.canvas import GREY, INK

# Small enough to read at the width of a phone. Text stays text, so the reader's own fonts supply every script.
_WIDTH, _HEIGHT = 4.5, 3.1
_STYLE: dict[Any, Any] = {"svg.fonttype": "none", "font.size": 9.5, "font.family": "DejaVu Sans"}
_STYLE |= {"text.color": INK, "axes.labelcolor": INK, "axes.edgecolor": GREY, "lines.linewidth": 1.7}
_STYLE |= {f"{axis}tick.{key}": value for axis in "xy" for key, value in (("color", GREY), ("labelsize", 8.5))}
_STYLE |= {f"{axis}tick.labelcolor": INK for axis in "xy"}


def inline_svg(plot: Plot, number: int) -> Markup:
    """Draw a plot without pyplot, whatever the user's Matplotlib settings. ``number`` keeps its ids its own."""
    from matplotlib import style
    from matplotlib.figure import Figure

    stream = io.StringIO()
    with style.context(_STYLE | {"svg.hashsalt": f"plot {number}"}, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
        ax = plot.draw(figure.subplots())
        if ax.yaxis_inverted():
            # Named rows run from the top down, and each needs the same room however many there are.
            lines = max(label.get_text().count("\n") for label in ax.get_yticklabels())
            figure.set_figheight(0.9 + (0.25 + 0.07 * lines) * len(ax.get_yticks()))
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    box, body = re.findall(r'<svg [^>]*(viewBox="[^"]*")[^>]*>(.*)', stream.getvalue(), re.DOTALL)[0]
    # Matplotlib escapes "<" in text, so these match only its own tags, whose ids would repeat from plot to plot.
    body = re.sub(r'<g id="[^"<>]*"', "<g", body)
    body = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag[0].split())), body)
    opening = Markup('<svg role="img" aria-label="{}" ').format(plot.title)
    return opening + Markup(box + ">" + re.sub(r">\s+<", "><", body))
