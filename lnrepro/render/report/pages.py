"""The report of an output folder: index.html to read, and README.md for browsing a repository."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from urllib.parse import quote

import jinja2

from lnrepro.render.cell_text import SET_OFF, set_off
from lnrepro.render.faults import faults_of
from lnrepro.render.grid import MARKS, Grid, Sheet
from lnrepro.render.markdown import markdown_table, markdown_text
from lnrepro.render.report import pictures
from lnrepro.render.report.cards import JudgedCard, judged_card
from lnrepro.render.report.mathml import to_mathml
from lnrepro.render.scorecard import SOURCES, by_paper, scorecard
from lnrepro.render.sheet import build_sheet, summary_grids
from lnrepro.render.terminal import fits
from lnrepro.reproduce.catalogue import PAPERS, paper_name
from lnrepro.reproduce.errata import Fault, by_slip, consequence_of
from lnrepro.reproduce.folder import Stored
from lnrepro.reproduce.outcome import CARD, Outcome
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.stored import stored_outcome
from lnrepro.reproduce.verdicts import DISAGREEING, MEANINGS, SCAN_CAVEAT, Verdict

PAGE_WIDTH = 130  # in characters of a terminal; a wider table would have to be scrolled
ROWS_SHOWN = 1_000  # of any table or list; the CSV has them all
ROWS_UNFOLDED = 16


@dataclass(frozen=True)
class Section:
    stored: Stored
    outcome: Outcome

    @cached_property
    def sheet(self) -> Sheet:
        sheet = build_sheet(self.outcome, lambda grid: fits(grid, PAGE_WIDTH), with_faults=False)
        return replace(sheet, grids=[]) if self.image and not self.outcome.is_compared else sheet

    @cached_property
    def image(self) -> str | None:
        svg = self.stored.files.get(f"{self.stored.id}.svg")
        return None if svg is None else pictures.image_url(svg)

    @property
    def further_grids(self) -> list[Grid]:
        """Whatever the summary holds and the sheet leaves out."""
        result = self.outcome.result
        is_shown = self.sheet.grids and not self.outcome.is_compared
        names = [name for name in result.summary if name in result.hidden or not is_shown]
        return list(summary_grids(result, [name for name in names if name != CARD]))

    @property
    def disagrees(self) -> bool:
        return any([self.outcome.score.misfits, *(self.outcome.tally[v] for v in DISAGREEING)])

    @property
    def is_long(self) -> bool:
        return sum(map(len, self.sheet.grids)) > ROWS_UNFOLDED


@dataclass(frozen=True)
class Paper:
    name: str
    sections: list[Section]

    @cached_property
    def card(self) -> JudgedCard | None:
        return judged_card([section.outcome for section in self.sections], self.slips)

    @cached_property
    def slips(self) -> list[list[Fault]]:
        return by_slip(f for f in self.faults(Verdict.ERRATUM) if f.kind != Kind.STATEMENT)

    @cached_property
    def failed_statements(self) -> list[Fault]:
        failed = by_slip(f for f in self.faults(Verdict.ERRATUM) if f.kind == Kind.STATEMENT)
        return [fault for slip in failed for fault in slip]

    @property
    def is_harmless(self) -> bool:
        """Is all that disagrees on record, and rated below high?"""
        outcomes = [section.outcome for section in self.sections]
        is_open = any(o.tally[Verdict.DIFFERS] or o.score.misfits for o in outcomes)
        return not is_open and all(consequence_of(slip) in ("medium", "low") for slip in self.slips)

    def faults(self, verdict: Verdict) -> list[Fault]:
        return [fault for s in self.sections for fault in faults_of(s.outcome, verdict)]


def report_files(results: Sequence[Stored]) -> dict[str, bytes]:
    by_name: dict[str, Paper] = {}
    for stored in results:
        name, section = (
            paper_name(stored.entry.paper),
            Section(stored, stored_outcome(stored, ROWS_SHOWN)),
        )
        by_name.setdefault(name, Paper(name, [])).sections.append(section)
    papers = list(by_name.values())
    scores = by_paper((s.outcome.paper, s.outcome.score) for p in papers for s in p.sections)
    card = scorecard(scores) if scores else None
    caveat = SCAN_CAVEAT if any(stored.entry.paper in PAPERS for stored in results) else ""
    page = (
        _environment()
        .get_template("page.html")
        .render(papers=papers, scorecard=card, caveat=caveat)
    )
    pages = {"README.md": "".join(_readme(papers, card, caveat)), "index.html": page}
    return {name: text.encode(errors="replace") for name, text in pages.items()}


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lnrepro.render.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {
        "Verdict": Verdict,
        "marks": MARKS,
        "meanings": MEANINGS,
        "sources": SOURCES,
        "most": ROWS_SHOWN,
        "pictures": pictures,
        "mathml": to_mathml,
        "set_off": set_off,
        "split_digits": SET_OFF.split,
        "consequence_of": consequence_of,
        "rows_to_show": _rows_to_show,
    }
    return environment


def _rows_to_show(grid: Grid) -> list[tuple[int, bool]]:
    """Each row's number, and whether it disagrees. Those that do are the last to be left out."""
    rows = [(row, row in grid.disagreeing) for row in range(len(grid))]
    return sorted(sorted(rows, key=lambda row: not row[1])[:ROWS_SHOWN])


def _readme(papers: Sequence[Paper], card: Grid | None, caveat: str) -> Iterator[str]:
    yield "# Results\n\nWritten by `lnrepro run`. [index.html](index.html) is the full report.\n"
    if card:
        yield "\n" + "".join(markdown_table(card))
        yield "\n" + "".join(f"- **{verdict}**: {MEANINGS[verdict]}\n" for verdict in Verdict)
    yield f"\n{caveat}\n" * bool(caveat)
    for paper in papers:
        yield f"\n## {markdown_text(paper.name)}\n\n"
        for section in paper.sections:
            name, title = section.stored.id, markdown_text(section.stored.entry.title)
            view = f"{quote(name)}.{'svg' if section.image else 'md'}"
            yield f"- [{markdown_text(name)}]({view}) ([data]({quote(name)}.csv)) {title}".rstrip()
            yield "\n"
