"""A chart as inline SVG, of a size that does not grow with the data."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from manyport.charts import Axis, Chart, Series
from manyport.charts.drawing import draw_chart
from netgen.data.words import one_line

_INCHES = (4.9, 3.05)
_FRAME = (0.15, 0.155, 0.815, 0.82)  # left, bottom, width, height: the same in every chart
_MAP_FRAME = (0.07, 0.155, 0.72, 0.82)
_POINTS_PER_CHART = 8000
_MOST_BUCKETS = 600
_INK = "#4a5564"
_LOOK: Any = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.facecolor": "none",
    "figure.facecolor": "none",
    "svg.fonttype": "none",
    **dict.fromkeys(["axes.edgecolor", "xtick.color", "ytick.color"], "#aab2be"),
    **dict.fromkeys(["axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], _INK),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 2.5),
    **dict.fromkeys(["xtick.major.width", "ytick.major.width"], 0.6),
}
_EXCESS_DIGITS = re.compile(r"(\.\d\d)\d+")
_FONT_FAMILY = re.compile(r"font-family:[^;]*;?")


def inline_svg(chart: Chart, name: str) -> str:
    """Return the <svg> element. `name` keeps its ids apart from those of the page's others."""
    chart = _thinned_chart(chart)
    text = io.StringIO()
    # The user's own style must not change the page, and the browser has the glyphs that we lack.
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_LOOK | {"svg.hashsalt": name})
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(_INCHES)
        draw_chart(
            chart, figure.add_axes(_FRAME if chart.matrix is None else _MAP_FRAME), bare=True
        )
        figure.savefig(text, format="svg")
    return _for_html(text.getvalue(), one_line(chart.title))


def _thinned_chart(chart: Chart) -> Chart:
    buckets = max(20, min(_MOST_BUCKETS, _POINTS_PER_CHART // (2 * len(chart.series) or 1)))
    series = tuple(_thinned(one, chart.x, buckets) for one in chart.series)
    return replace(chart, series=series, below=chart.below and _thinned_chart(chart.below))


def _thinned(series: Series, axis: Axis, buckets: int) -> Series:
    """Keep the lowest and the highest point of each narrow strip, so that no spike is lost."""
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    if len(x) <= 2 * buckets or (series.style == "points" and len(x) <= 5 * buckets):
        return series
    usable = np.flatnonzero(np.isfinite(x) & ((x > 0) | (not axis.log)))
    if not len(usable):
        return replace(series, x=x[usable], y=y[usable])
    place = np.log(x[usable]) if axis.log else x[usable]
    strip = ((place - place.min()) * (buckets / (np.ptp(place) or 1))).astype(int)
    order = usable[np.lexsort((y[usable], strip))]
    ends = np.flatnonzero(np.diff(np.sort(strip)))
    kept = np.unique(np.r_[usable[[0, -1]], order[[0, -1]], order[ends], order[ends + 1]])
    return replace(series, x=x[kept], y=y[kept])


def _for_html(document: str, title: str) -> str:
    """Drop what only a file of its own needs: namespaces, metadata, fonts and a fixed size."""
    root = ElementTree.fromstring(document)  # comments, which repeat the text, are left out
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.tail = None
        if element.tag in ("g", "image"):
            element.attrib.pop("id", None)
        if "d" in element.attrib:
            element.set("d", " ".join(_EXCESS_DIGITS.sub(r"\1", element.attrib["d"]).split()))
        if element.tag == "text":
            element.set("style", _FONT_FAMILY.sub("", element.get("style", "")))
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": title}
    return ElementTree.tostring(root, encoding="unicode")
