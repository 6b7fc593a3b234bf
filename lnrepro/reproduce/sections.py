"""The keys that any config may have, beside those of its command."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from lnrepro.papers.measure import Measurement
from lnrepro.studies.chart import Style
from lnrepro.studies.spec import Finite, ListOf, NonNegative, Positive, Replications, Spec, Whole

CONFIG_FORMAT = 1

_RESERVED_IDS = {"readme", "index", "manifest"}


def safe_id(name: str) -> str:
    """Refuse an id that could point outside the output folder, where it becomes a file name."""
    is_plain = all(character.isalnum() or character in "._- " for character in name)
    if not (is_plain and name[:1].isalnum() and len(name) <= 100):
        rule = "start with a letter or digit, and go on with those, '.', '_' or '-'"
        raise ValueError(f"'{name}' cannot be an id: {rule}")
    if name.lower() in _RESERVED_IDS:
        reason = "an output folder has its own file of that name"
        raise ValueError(f"'{name}' cannot be an id: {reason}")
    return name


def _readable_format(version: int) -> int:
    if version != CONFIG_FORMAT:
        raise ValueError(f"this lnrepro reads config format {CONFIG_FORMAT}, not {version}")
    return version


Id = Annotated[str, AfterValidator(safe_id)]
Reason = Annotated[str, Field(min_length=1)]
Consequence = Literal["high", "medium", "low"]


class Kind(StrEnum):
    NUMBER = "number"
    FORMULA = "formula"
    STATEMENT = "statement"


class Layout(Spec):
    rows: ListOf[str] = ()
    """The columns that label the table's rows."""
    columns: ListOf[str] = ()
    """The keys that are spread across the table."""
    labels: dict[str, str] = Field(default_factory=dict)
    """What to show in place of a column's name or a key's value."""
    decimals: bool = False
    """Set off the printed decimals that do not hold, and add a column of how many do."""


class Figure(Spec):
    x: str
    """The column on the horizontal axis."""
    y: ListOf[str]
    """The column or columns on the vertical axis."""
    x_label: str | None = None
    y_label: str | None = None
    series: ListOf[str] | None = None
    """The columns whose values tell the curves apart."""
    panels: str | None = None
    """The column whose values each get a panel."""
    labels: dict[str, str] = Field(default_factory=dict)
    """What to show in place of a curve's or panel's name."""
    style: Style = "line"
    styles: dict[str, Style] = Field(default_factory=dict)
    """The style of single curves, by name."""
    y_limits: tuple[Finite, Finite] | None = None
    y_scale: Literal["linear", "log"] = "linear"
    math: bool = False
    """Typeset $...$ in the labels given here as LaTeX."""
    legend: bool = True
    """If false, each curve has its label at its end."""


class ColumnTolerance(Spec):
    """`diff` passes two numbers within absolute + relative * the larger magnitude."""

    relative: NonNegative = 1e-9
    absolute: NonNegative = 0.0


class Tolerance(ColumnTolerance):
    """The tolerance of `diff`, with its exceptions. A column may also be a `quantity`."""

    columns: dict[str, ColumnTolerance] = Field(default_factory=dict)
    """The columns that have a tolerance of their own."""
    ignore: ListOf[str] = ()
    """The columns whose values are not compared, such as a timing."""


class Remark(Spec):
    """What a config records about some of its printed cells."""

    where: dict[str, ListOf[str]] = Field(default_factory=dict)
    """The cells meant: a value or a list of values for any of the keys."""


class Erratum(Remark):
    right: str
    """The right value, to which ours must round."""
    se: NonNegative = 0.0
    """The standard error of a right value that was simulated."""
    cause: Reason
    """The probable cause, which may be 'unknown'."""
    corrected: str | None = None
    """A formula as it should be, in LaTeX."""
    source: Literal["paper", "scan", "either"] | None = None
    """Whose slip the paper's own other numbers show it to be."""
    slip: str | None = None
    """A name that records share if they are one slip, in any of a paper's configs."""
    consequence: Consequence | None = None
    """How much it would hurt someone who uses the paper."""
    evidence: str | None = None
    """What shows the slip, beyond the cell. With it, a cell within its noise is an erratum too."""


class Allowance(Remark):
    within: Positive
    """The largest absolute difference that is still close."""
    reason: Reason


class Uncheckable(Remark):
    reason: Reason


class Repeat(Remark):
    reason: Reason


class Finding(Measurement):
    says: Reason
    """The sentence that ends the table. {value} stands for the measure's value, to two digits."""

    def sentence(self, value: float | Decimal) -> str:
        """Fill in the template. `str.format` would fail on any other braces, such as LaTeX's."""
        return self.says.replace("{value}", format(value, "," if isinstance(value, int) else ".2g"))


class MainFinding(Spec):
    says: Reason
    """One claim of the paper, in its authors' sense."""
    found: str = ""
    """What we found. Here and in `says`, {name} stands for the run's value of that claim."""
    rests_on: ListOf[str]
    """The claims and the results whose verdicts say whether it holds."""


class Card(Spec):
    about: Reason
    """What the paper claims, in a sentence or two."""
    findings: tuple[MainFinding, ...] = ()
    slips: dict[str, Reason] = Field(default_factory=dict)
    """By a slip's name, a sentence on it that can be read alone. $...$ is LaTeX."""


class Sections(Spec):
    format_version: Annotated[Whole, AfterValidator(_readable_format)] = CONFIG_FORMAT
    id: Id | None = None
    """The name of the output files; the default is the config's file name."""
    paper: str | None = None
    title: str = ""
    command: str | None = None
    notes: tuple[str, ...] = ()
    """Sentences to show under the table or figure."""
    tolerance: Tolerance = Tolerance()
    figure: Figure | None = None
    layout: Layout = Layout()
    quantities: ListOf[str] | None = None
    """The command's columns that become cells, under the key `quantity`."""
    printed: str | None = None
    """The paper's values, as a block of comma-separated lines."""
    printed_reps: Replications | None = None
    """The number of replications behind the printed values."""
    errata: tuple[Erratum, ...] = ()
    close: tuple[Allowance, ...] = ()
    uncheckable: tuple[Uncheckable, ...] = ()
    repeats: tuple[Repeat, ...] = ()
    """Cells that only restate other cells. They are judged, and not counted again."""
    finding: Finding | None = None
    card: Card | None = None
    """The words of this paper's card in the report."""
