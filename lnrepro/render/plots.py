"""Figures: from a config's `figure` section to a chart, and from a chart to an image.

A panel is sized to stay legible when a journal shrinks it to a column of 85 mm, and no two curves
differ by colour alone.
"""

import io
import math
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator, MaxNLocator, ScalarFormatter

from lnrepro.errors import InputError, suggestion
from lnrepro.render.cell_text import format_value
from lnrepro.render.terminal import printable
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Figure
from lnrepro.studies.chart import Chart, Math, Panel, Series
from lnrepro.studies.result import Row

# Okabe and Ito's colour-blind-safe set, darkest first, without those that are faint in grey.
COLOURS = ("#0072b2", "#000000", "#d55e00", "#009e73", "#cc79a7", "#777777")
MARKERS = "o^sDvP"
PANEL_INCHES = (4.8, 3.3)
MANY_POINTS = {"svg": 400, "pdf": 5_000, "png": 0}  # more are drawn as pixels, to save space

LegendEntry = tuple[tuple[Line2D, ...], str]

_DASHES = {"line": "-", "dashed": "--", "dash-dot": "-.", "dotted": ":"}
_MORE_DASHES = ((0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_LEGEND_CHARACTERS = 56  # across one panel
_LABEL_SPACING = 0.062  # of the panel's height
_NO_DATES = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_STYLE = {
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": True,
    "axes.grid": True,
    "axes.labelsize": 11,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.titlesize": 10.5,
    "grid.color": "#ececec",
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "lnrepro",  # otherwise the SVG's ids are random
}


def chart_of(outcome: Outcome) -> Chart:
    """Return the chart that the config describes, or else the one that the command draws."""
    figure = outcome.figure
    if figure is None:
        if outcome.result.chart is None:
            raise InputError(f"{outcome.id} has nothing to plot with these settings")
        return outcome.result.chart()
    panels: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in outcome.result.rows():
        panel = _group_name(row, (figure.panels,) if figure.panels else ())
        panels[panel][_group_name(row, figure.series or ())].append(row)
    groups = {group for curves in panels.values() for group in curves}
    names = {*panels, *(_curve_name(group, y, figure) for group in groups for y in figure.y)}
    for name in figure.labels | figure.styles:
        if name not in names and not outcome.overridden:
            advice = suggestion(name, sorted(filter(None, names)))
            raise InputError(f"{outcome.id}: figure: no curve or panel is named '{name}'; {advice}")
    return Chart(outcome.title, [_panel(name, curves, figure) for name, curves in panels.items()])


def _group_name(row: Row, columns: tuple[str, ...]) -> str:
    return ", ".join(
        row[column] if isinstance(row[column], str) else f"{column} = {format_value(row[column])}"
        for column in columns
        if row[column] is not None
    )


def _curve_name(group: str, column: str, figure: Figure) -> str:
    return ", ".join(filter(None, [group, column if len(figure.y) > 1 else ""])) or column


def _panel(title: str, curves: dict[str, list[Row]], figure: Figure) -> Panel:
    """Make a panel with a series for each group of rows and each column of `figure.y`."""

    def label(given: str | None, default: str) -> str:
        """Choose a label. Only the config's own can be mathematics, and no name from the data."""
        if not given:
            return default
        return Math(given) if figure.math else given

    series = []
    for group, rows in curves.items():
        for column in figure.y:
            name = _curve_name(group, column, figure)
            x, y = ([row[key] for row in rows] for key in (figure.x, column))
            if any(isinstance(value, str) for value in (*x, *y)):
                raise InputError(f"cannot plot {column} against {figure.x}: both must be numbers")
            style = figure.styles.get(name, figure.style)
            series.append(Series(label(figure.labels.get(name), name), x, y, style))
    return Panel(
        label(figure.x_label, figure.x),
        label(figure.y_label, ", ".join(figure.y)),
        series,
        label(figure.labels.get(title), title),
        figure.y_limits,
        figure.y_scale == "log",
        legend=figure.legend,
    )


class _PlainTicks(ScalarFormatter):
    """Typesets only an axis's power of ten. Typesetting its numbers takes a third of the time."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


def draw(chart: Chart, image_format: str) -> bytes:
    """Draw a chart as an svg, png or pdf file, with no display and to the same bytes every time."""
    across = 1 if len(chart.panels) <= 2 else 2
    down = math.ceil(len(chart.panels) / across)
    style = _STYLE | {"savefig.format": image_format}  # whose fonts' sizes the layout takes
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks
        size = PANEL_INCHES[0] * across, 0.6 + PANEL_INCHES[1] * down
        figure = matplotlib.figure.Figure(figsize=size)
        figure.suptitle(_label(chart.title, 54 * across))
        for index, panel in enumerate(chart.panels, start=1):
            axes = figure.add_subplot(down, across, index)
            # A legend is left to the panel below, if that has the same one.
            below = [_series_labels(other) for other in chart.panels[index + across - 1 :][:1]]
            needs_legend = _series_labels(panel) not in (*below, [panel.y_label])
            entries = _draw_all_series(axes, panel, MANY_POINTS[image_format])
            _set_up_axes(axes, panel)
            if not panel.legend:
                _label_the_ends(axes, entries)
            elif needs_legend and entries:
                _add_legend(axes, panel, entries)
        ConstrainedLayoutEngine().execute(figure)  # left to savefig, it costs a second drawing
        image, dots = io.BytesIO(), 110 if image_format == "svg" else 200
        figure.savefig(image, format=image_format, dpi=dots, metadata=_NO_DATES[image_format])
    return image.getvalue()


def _series_labels(panel: Panel) -> list[str]:
    return [series.label for series in panel.series if series.label]


def _label(text: str, width: int | None = None) -> str:
    """Escape text, and wrap it into lines of about equal length. Mathematics is only checked."""
    shown = printable(text)
    if not isinstance(text, Math):
        if width and len(shown) > width:
            lines = math.ceil(len(shown) / width)
            shown = textwrap.fill(shown, min(width, len(shown) // lines + 9))
        return shown.replace("$", r"\$")
    try:
        MathTextParser("path").parse(shown)
    except (ValueError, RecursionError):
        raise InputError(f"cannot typeset the label '{text[:60]}'") from None
    return shown


def _draw_all_series(axes: Axes, panel: Panel, many_points: int) -> list[LegendEntry]:
    """Draw a panel's series, each in its own colour and dashes, and list them for the legend."""
    taken = {series.style for series in panel.series if series.label}
    free = [dash for style, dash in _DASHES.items() if style == "line" or style not in taken]
    dashes, markers = cycle([*free, *_MORE_DASHES]), cycle(MARKERS)
    entries: list[LegendEntry] = []
    appearance: dict[str, Any] = {"color": COLOURS[0], "linestyle": "-", "marker": None}
    for series in panel.series:
        if series.label:
            appearance |= {"color": COLOURS[len(entries) % len(COLOURS)], "marker": None}
            if series.style == "line" and panel.legend:
                appearance["linestyle"] = next(dashes)
        is_new_marker = series.style == "points" and appearance["marker"] is None
        if is_new_marker:
            appearance["marker"] = next(markers)
        line = _draw_one_series(axes, series, appearance, many_points)
        if series.label:
            entries.append(((line,), _label(series.label)))
        elif entries and is_new_marker:  # a curve's own points join it in the legend
            entries[-1] = (*entries[-1][0], line), entries[-1][1]
    return entries


def _set_up_axes(axes: Axes, panel: Panel) -> None:
    axes.set(xlabel=_label(panel.x_label, 56), ylabel=_label(panel.y_label, 36))
    axes.set_title(_label(panel.title, 58))
    axes.set(xscale="log" if panel.log_x else "linear", yscale="log" if panel.log_y else "linear")
    low, high = axes.get_xlim()
    if panel.log_x and low > 1e-4 and high < 1e5:  # doses read better as 0.1, 1 and 10
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "linear":
            axis.set_major_formatter(_PlainTicks())
    if not panel.log_x and any(np.asarray(each.x).dtype.kind == "i" for each in panel.series):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))  # groups and ranks
    if panel.x_names:
        _name_the_levels(axes, panel.x_names)
    if panel.y_limits:
        axes.set_ylim(panel.y_limits)


def _add_legend(axes: Axes, panel: Panel, entries: list[LegendEntry]) -> None:
    """Put the legend outside the axes, where it hides no data."""
    lines, labels = zip(*entries, strict=True)
    columns = max(1, _LEGEND_CHARACTERS // (6 + max(map(len, labels))))
    side, height, gap = "upper center", 0.0, 3.6
    if panel.x_names:  # which may take any room below
        side, height, gap = "lower center", 1.09 if panel.title else 1, 0
    place: dict[str, Any] = {"loc": side, "bbox_to_anchor": (0.5, height), "borderaxespad": gap}
    # The labels are set afterwards, since Matplotlib 3.9 drops those that start with _.
    legend = axes.legend(lines, [""] * len(lines), ncols=columns, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    for handle in legend.get_lines():
        handle.set(markersize=5, alpha=1)


def _name_the_levels(axes: Axes, names: Mapping[float, str]) -> None:
    """Put a factor's levels along the x axis, upright if they would overlap side by side."""
    labels = [_label(name if len(name) <= 24 else f"{name[:23]}…") for name in names.values()]
    is_crowded = len(labels) * (2 + max(map(len, labels))) > _LEGEND_CHARACTERS
    style: dict[str, Any] = {"rotation": 90, "fontsize": 8} if is_crowded else {}
    axes.set_xticks(list(names), labels, **style)
    axes.set_xlim(min(names) - 0.5, max(names) + 0.5)


def _draw_one_series(
    axes: Axes, series: Series, appearance: dict[str, Any], many_points: int
) -> Line2D:
    """Draw a curve or points, with any limits, and return the line for the legend."""
    x, y = (np.asarray(values, dtype=float) for values in (series.x, series.y))
    colour, is_crowded = appearance["color"], len(x) > many_points
    low, high = (np.asarray(values, dtype=float) for values in series.limits or ((), ()))
    if series.style == "points":
        if series.limits:
            axes.vlines(x, low, high, color=colour, linewidth=0.8, alpha=0.6, rasterized=is_crowded)
        size = 5 if len(x) < 200 else 2.5
        # Every other kind of point is hollow, which shows in grey and lets others show through.
        fill = "none" if MARKERS.index(appearance["marker"]) % 2 else "full"
        dots = {"markersize": size, "markeredgewidth": size / 6, "fillstyle": fill}
        dots["alpha"] = 0.4 if size < 5 and fill == "full" else 1
        return axes.plot(x, y, **appearance | dots | {"linestyle": ""}, rasterized=is_crowded)[0]
    if series.limits:
        axes.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)
    dash = appearance["linestyle"] if series.style == "line" else _DASHES[series.style]
    return axes.plot(x, y, color=colour, linestyle=dash)[0]


def _label_the_ends(axes: Axes, entries: list[LegendEntry]) -> None:
    """Label each curve beside its last point in view, moving up labels that overlap."""
    low, high = axes.get_ylim()
    ends = []
    for (line, *_), label in entries:
        points = np.asarray(line.get_xydata())
        if len(seen := points[(low <= points[:, 1]) & (points[:, 1] <= high)]):
            x, y = (axes.transScale + axes.transLimits).transform(seen[-1])
            ends.append((y, x, label, line.get_color()))
    placed: list[tuple[float, float]] = []
    for y, x, label, colour in sorted(ends):
        y = max([y, *(below + _LABEL_SPACING for left, below in placed if abs(left - x) < 0.3)])
        placed.append((x, y))
        axes.text(x + 0.015, y, label, color=colour, va="center", transform=axes.transAxes)
