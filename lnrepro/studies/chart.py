"""A figure described as data, with no word on colours or file formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Style = Literal["line", "dashed", "dash-dot", "dotted", "points"]


@dataclass(frozen=True)
class Series:
    label: str  # empty: drawn like the series before it, with no legend entry of its own
    x: Any  # a sequence or array; NaN or None leaves a gap
    y: Any
    style: Style = "line"


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    y_limits: tuple[float, float] | None = None
    log_y: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    panels: Sequence[Panel]
