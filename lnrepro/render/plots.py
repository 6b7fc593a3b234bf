"""Charts drawn by Matplotlib, with no display, and to the same bytes every time."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lnrepro.render.terminal import printable
from lnrepro.studies.chart import Chart, Panel

# Okabe and Ito's colour-blind-safe set, with grey for its yellow, which is faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888")
MANY_POINTS = 5_000

_LINE_STYLES = {"line": "-", "dashed": "--", "dash-dot": "-.", "dotted": ":"}
_NO_DATES = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_STYLE = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "grid.color": "#e8e8e8",
    "axes.axisbelow": True,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "svg.hashsalt": "lnrepro",  # otherwise the SVG's ids are random
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
}


def draw(chart: Chart, image_format: str) -> bytes:
    """The chart as an svg, png or pdf file."""
    across = min(len(chart.panels), 2)
    down = -(-len(chart.panels) // across)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        figure = Figure(figsize=(6 + 2.5 * across, 0.8 + 4.2 * down), layout="constrained")
        figure.suptitle(textwrap.fill(printable(chart.title), 90))
        for index, panel in enumerate(chart.panels, start=1):
            _draw_panel(figure.add_subplot(down, across, index), panel, alone=across == 1)
        image = io.BytesIO()
        figure.savefig(image, format=image_format, dpi=130, metadata=_NO_DATES[image_format])
    return image.getvalue()


def _draw_panel(axes: Axes, panel: Panel, alone: bool) -> None:
    handles = []
    labels: list[str] = []
    for series in panel.series:
        x, y = (np.asarray(values, dtype=float) for values in (series.x, series.y))
        colour = COLOURS[max(0, len(labels) - (not series.label)) % len(COLOURS)]
        look: dict[str, Any] = {"linestyle": _LINE_STYLES.get(series.style, "none")}
        if series.style == "points":
            size = 5 if len(x) < 200 else 2
            look |= {"marker": "o", "markersize": size, "rasterized": len(x) > MANY_POINTS}
        (line,) = axes.plot(x, y, color=colour, linewidth=1.5, **look)
        if series.label:
            handles.append(line)
            labels.append(printable(series.label))
    axes.set(xlabel=printable(panel.x_label), ylabel=printable(panel.y_label))
    axes.set_title(printable(panel.title))
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")  # the default labels need parse_math
        axes.yaxis.set_minor_formatter("")
    if panel.y_limits:
        axes.set_ylim(panel.y_limits)
    # Outside the axes, where it hides no data.
    if alone:
        axes.legend(handles, labels, loc="center left", bbox_to_anchor=(1, 0.5))
    else:
        axes.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)
