"""A config, computed: its rows with all that is needed to show them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from lnrepro.inputs.yaml_tree import KeyPath
from lnrepro.papers.measure import SimulatedValue
from lnrepro.reproduce.compare import QUANTITY, compare
from lnrepro.reproduce.config import Config, Settings
from lnrepro.reproduce.diagnosis import diagnosed
from lnrepro.reproduce.joint.whole_table import with_joint_test
from lnrepro.reproduce.printed import as_rows
from lnrepro.reproduce.sections import Figure, Finding, Layout
from lnrepro.reproduce.tally import Tally, is_compared
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import Result
from lnrepro.studies.study import Context

CARD = "card"  # in the summary, where the report finds it


@dataclass(frozen=True)
class Outcome:
    """A result with its verdicts, and all that is needed to show it."""

    id: str
    result: Result
    title: str = ""
    paper: str | None = None
    layout: Layout = field(default_factory=Layout)
    figure: Figure | None = None
    overridden: bool = False  # flags have changed what the config asks for
    inferred: Settings = field(default_factory=dict)  # the keys that would fix what was guessed

    @property
    def is_compared(self) -> bool:
        return is_compared(self.result)

    @property
    def verdict_counts(self) -> dict[Verdict, int]:
        counts = Counter(self.result.columns.get("verdict", ()))
        return {verdict: counts[verdict] for verdict in Verdict}

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(self.result, self.id)


def compute(config: Config, context: Context) -> Outcome:
    """Run a config's study, and judge the result against whatever was printed."""
    computed = config.study.run(config.spec, context)
    if config.pair:
        computed, config = config.pair(computed, config)
    sections = config.sections
    result = diagnosed(compare(computed, config)) if config.printed else computed
    result = replace(result, notes=(*result.notes, *sections.notes))
    result = with_joint_test(result, computed, config)
    if sections.finding and not config.overridden:
        result = _with_finding(result, sections.finding, config, context)
    if sections.card:
        summary = {**result.summary, CARD: sections.card.model_dump(mode="json")}
        result = replace(result, summary=summary)
    if not config.overridden:
        _check_tolerance(result, config)
    layout, figure = sections.layout, sections.figure
    for path, name in _named_columns(layout, figure):
        if name in result.columns:
            continue
        if not config.overridden:
            raise config.no_column(path, name, result.columns)
        layout, figure = Layout(), None  # the flags ask for other rows than these describe
    title, paper = sections.title, sections.paper
    return Outcome(
        config.id, result, title, paper, layout, figure, config.overridden, config.inferred
    )


def _check_tolerance(result: Result, config: Config) -> None:
    """Refuse a tolerance for a column that is not there, which `diff` would pass over."""
    tolerance = config.sections.tolerance
    for key, names in (("columns", tolerance.columns), ("ignore", tolerance.ignore)):
        for name in names:
            known = [*result.columns, *result.summary, *map(str, result.columns.get(QUANTITY, ()))]
            if name not in known:
                raise config.no_column(("tolerance", key), name, known)


def _with_finding(result: Result, finding: Finding, config: Config, context: Context) -> Result:
    found = finding.evaluate(context, as_rows(config.printed))
    value = found.value if isinstance(found, SimulatedValue) else found
    if not isinstance(value, float | int | Decimal):
        raise config.document.error(("finding", "measure"), "must name one that gives a number")
    summary = {**result.summary, "finding_value": value}
    return replace(result, summary=summary, notes=(*result.notes, finding.sentence(value)))


def _named_columns(layout: Layout, figure: Figure | None) -> list[tuple[KeyPath, str]]:
    named: dict[KeyPath, tuple[str, ...]] = {
        ("layout", "rows"): layout.rows,
        ("layout", "columns"): layout.columns,
    }
    if figure:
        named["figure", "x"], named["figure", "y"] = (figure.x,), figure.y
        named["figure", "series"] = figure.series or ()
        named["figure", "panels"] = (figure.panels,) if figure.panels else ()
    return [(path, name) for path, names in named.items() for name in names]
