"""The report of an output folder: index.html to read, and README.md for browsing a repository."""

import base64
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from urllib.parse import quote

import jinja2

from lnrepro.render.faults import faults_of
from lnrepro.render.grid import MARKS, Column, Grid, Sheet
from lnrepro.render.markdown import markdown_table, markdown_text
from lnrepro.render.sheet import build_sheet
from lnrepro.render.terminal import fits
from lnrepro.reproduce.catalogue import PAPERS
from lnrepro.reproduce.folder import Stored, parse_csv
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.verdicts import MEANINGS, SCAN_CAVEAT, Verdict, as_number
from lnrepro.studies.result import Result, Value

PAGE_WIDTH = 180  # in characters of a terminal; a wider table would have to be scrolled
ROWS_SHOWN = 1_000  # of a table with no printed values; its CSV has them all


@dataclass(frozen=True)
class Disagreement:
    result: str
    place: str
    printed: str
    computed: str
    cause: str


@dataclass(frozen=True)
class Section:
    stored: Stored
    outcome: Outcome
    sheet: Sheet
    image: str | None  # a data URL, so that the page needs no other file

    def disagreements(self, verdict: Verdict) -> Iterator[Disagreement]:
        for f in faults_of(self.outcome, verdict):
            yield Disagreement(f.result, f.place, f.printed, f.right, f.cause)


@dataclass(frozen=True)
class Paper:
    name: str
    sections: list[Section]

    @property
    def tally(self) -> Counter[Verdict]:
        return sum((Counter(section.outcome.tally) for section in self.sections), Counter())

    def disagreements(self, verdict: Verdict) -> list[Disagreement]:
        return [found for section in self.sections for found in section.disagreements(verdict)]


def report_files(results: Sequence[Stored]) -> dict[str, bytes]:
    by_name: dict[str, Paper] = {}
    for stored in results:
        name = PAPERS.get(stored.entry.paper or "", stored.entry.paper or "Other results")
        by_name.setdefault(name, Paper(name, [])).sections.append(_section(stored))
    papers = list(by_name.values())
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lnrepro.render", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("report.html").render(
        papers=papers,
        total=sum((paper.tally for paper in papers), Counter()),
        Verdict=Verdict,
        marks=MARKS,
        meanings=MEANINGS,
        caveat=SCAN_CAVEAT,
        claims_caveat="",
    )
    pages = {"README.md": "".join(_readme(papers)), "index.html": page}
    return {name: text.encode(errors="replace") for name, text in pages.items()}


def _section(stored: Stored) -> Section:
    entry, name = stored.entry, f"{stored.id}.csv"
    header, rows = parse_csv(stored.files[name], name)
    svg, notes = stored.files.get(f"{stored.id}.svg"), list(entry.notes)
    is_compared = "verdict" in header
    if not is_compared and len(rows) > ROWS_SHOWN:
        notes += [f"The first {ROWS_SHOWN:,} of the {len(rows):,} rows in {name}."] * (not svg)
        rows = rows[:ROWS_SHOWN]
    as_written = {"printed", *entry.keys} if is_compared else set()
    columns = {
        column: [_value(row[index], column in as_written) for row in rows]
        for index, column in enumerate(header)
    }
    result = Result(columns, entry.keys, notes=notes)
    outcome = Outcome(stored.id, result, entry.title, entry.paper, entry.layout)
    sheet = build_sheet(outcome, lambda grid: fits(grid, PAGE_WIDTH))
    if svg is None:
        return Section(stored, outcome, sheet, None)
    image = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return Section(stored, outcome, sheet if is_compared else replace(sheet, grids=[]), image)


def _value(text: str, as_written: bool) -> Value:
    """A CSV cell back as the value that it was written from."""
    if as_written or (number := as_number(text)) is None:
        is_guarded = text[:1] == "'" and text[1:2] in tuple("=+-@\t\r")
        return text[is_guarded:] or None
    if text.lstrip("-").isdigit():
        return int(text)
    return float(text) if repr(float(text)) == text else number


def _readme(papers: Sequence[Paper]) -> Iterator[str]:
    yield "# Results\n\nWritten by `lnrepro run`. [index.html](index.html) is the full report: "
    yield "the errata, then every\ntable and figure. The counts are of printed cells.\n\n"
    names = Column(("Paper",), [paper.name for paper in papers])
    counts = [Column((v,), [f"{p.tally[v]:,}" for p in papers], numeric=True) for v in Verdict]
    yield from markdown_table(Grid([names, *counts]))
    yield "\n" + "".join(f"- **{verdict}**: {MEANINGS[verdict]}\n" for verdict in Verdict)
    yield f"\n{SCAN_CAVEAT}\n"
    for paper in papers:
        yield f"\n## {markdown_text(paper.name)}\n\n"
        for section in paper.sections:
            name, title = section.stored.id, markdown_text(section.stored.entry.title)
            view = f"{quote(name)}.{'svg' if section.image else 'md'}"
            yield f"- [{markdown_text(name)}]({view}) ([data]({quote(name)}.csv)) {title}".rstrip()
            yield "\n"
