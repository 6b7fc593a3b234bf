"""A config's `figure` section, applied to its rows."""

from collections import defaultdict

from lnrepro.errors import InputError, suggestion
from lnrepro.render.cell_text import shown
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Figure
from lnrepro.studies.chart import Chart, Math, Panel, Series
from lnrepro.studies.result import Row


def chart_of(outcome: Outcome) -> Chart:
    """The figure that the config describes, or else the one that the command draws."""
    figure = outcome.figure
    if figure is None:
        if outcome.result.chart is None:
            raise InputError(f"{outcome.id} has nothing to plot with these settings")
        return outcome.result.chart()
    panels: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in outcome.result.rows():
        panel = _name(row, (figure.panels,) if figure.panels else ())
        panels[panel][_name(row, figure.series or ())].append(row)
    groups = {group for curves in panels.values() for group in curves}
    names = {*panels, *(_curve_name(group, y, figure) for group in groups for y in figure.y)}
    for name in () if outcome.overridden else (figure.labels | figure.styles):
        if name not in names:
            advice = suggestion(name, sorted(filter(None, names)))
            raise InputError(f"{outcome.id}: figure: no curve or panel is named '{name}'; {advice}")
    return Chart(outcome.title, [_panel(name, curves, figure) for name, curves in panels.items()])


def _name(row: Row, columns: tuple[str, ...]) -> str:
    return ", ".join(
        row[column] if isinstance(row[column], str) else f"{column} = {shown(row[column])}"
        for column in columns
        if row[column] is not None
    )


def _curve_name(group: str, column: str, figure: Figure) -> str:
    return ", ".join(filter(None, [group, column if len(figure.y) > 1 else ""])) or column


def _panel(title: str, curves: dict[str, list[Row]], figure: Figure) -> Panel:
    def label(given: str | None, default: str) -> str:
        """Only what the figure's own keys give can be mathematics, and no name from the data."""
        return default if not given else Math(given) if figure.math else given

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
