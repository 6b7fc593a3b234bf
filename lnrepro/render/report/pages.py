"""The report of an output folder: index.html to read, and README.md for browsing a repository."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any
from urllib.parse import quote

import jinja2

from lnrepro.render.cell_text import BRACKETED_DIGITS, bracket_wrong_digits, format_value
from lnrepro.render.discrepancies import discrepancies_of
from lnrepro.render.formatted import (
    MARKS,
    FormattedColumn,
    FormattedResult,
    FormattedTable,
    header_rows,
)
from lnrepro.render.layout import format_result, is_records, shown_entries, summary_table
from lnrepro.render.markdown import markdown_table, markdown_text
from lnrepro.render.report import pictures
from lnrepro.render.report.cards import JudgedCard, judged_card
from lnrepro.render.scorecard import HEADINGS, SOURCES, by_paper, legend, scorecard
from lnrepro.render.terminal import fits_width
from lnrepro.reproduce.catalogue import PAPERS, paper_name
from lnrepro.reproduce.errata import Discrepancy, PaperErrata, consequence_of
from lnrepro.reproduce.folder import StoredResult, stored_outcome
from lnrepro.reproduce.outcome import CARD, Outcome
from lnrepro.reproduce.verdicts import SCAN_CAVEAT, Verdict

PAGE_WIDTH = 130  # in characters of a terminal; a wider table would have to be scrolled
ROWS_SHOWN = 1_000  # of any table or list; the CSV has them all
ROWS_UNFOLDED = 16


@dataclass(frozen=True)
class ResultSection:
    stored: StoredResult
    outcome: Outcome

    @cached_property
    def formatted(self) -> FormattedResult:
        is_narrow = partial(fits_width, width=PAGE_WIDTH)
        formatted = format_result(self.outcome, is_narrow, with_discrepancies=False)
        if self.image and not self.outcome.is_compared:  # the figure stands for its data
            return replace(formatted, tables=[])
        return formatted

    @cached_property
    def image(self) -> str | None:
        svg = self.stored.files.get(f"{self.stored.id}.svg")
        return None if svg is None else pictures.image_url(svg)

    @property
    def further_tables(self) -> list[FormattedTable]:
        """Return tables of the summary, for a result that has no lines of its own to give it.

        Those are the papers' tables, the figures, and what releases up to 1.1.0 stored.
        """
        result = self.outcome.result
        is_shown = self.formatted.tables and not self.outcome.is_compared
        if is_shown and result.for_display.asked:
            return []
        left_out = [CARD, *(shown_entries(result) if is_shown else ())]
        entries = {name: part for name, part in result.summary.items() if name not in left_out}
        flat = dict(_flattened(entries))
        whole = replace(result, summary=flat, hidden=())
        tables = [summary_table(whole, name) for name in flat if is_records(flat[name])]
        values = {
            name.replace("_", " "): format_value(part, result.formats.get(name))
            for name, part in flat.items()
            if not is_records(part) and part not in (None, [])
        }
        labels = FormattedColumn((), list(values), is_stub=True)
        pairs = FormattedTable([labels, FormattedColumn((), list(values.values()))])
        return [*tables, pairs] if values else tables

    @property
    def disagrees(self) -> bool:
        """Say whether any cell disagrees, or the table as a whole."""
        return self.is_unexplained or self.outcome.verdict_counts[Verdict.ERRATUM] > 0

    @property
    def is_unexplained(self) -> bool:
        """Say whether anything disagrees that is not on record."""
        outcome = self.outcome
        return bool(outcome.verdict_counts[Verdict.DIFFERS] or outcome.tally.failed_joint_tests)

    @property
    def is_long(self) -> bool:
        return sum(map(len, self.formatted.tables)) > ROWS_UNFOLDED


def _flattened(summary: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, content in summary.items():
        if isinstance(content, dict):
            yield from _flattened(content, f"{prefix}{name} ")
        else:
            yield f"{prefix}{name}", content


@dataclass(frozen=True)
class PaperSection:
    name: str
    sections: list[ResultSection]

    @cached_property
    def card_words(self) -> dict[str, Any]:
        summaries = (section.outcome.result.summary for section in self.sections)
        return next((summary[CARD] for summary in summaries if CARD in summary), {})

    @cached_property
    def card(self) -> JudgedCard | None:
        outcomes = [section.outcome for section in self.sections]
        return judged_card(self.card_words, outcomes, self.errata) if self.card_words else None

    @cached_property
    def errata(self) -> PaperErrata:
        return PaperErrata.of(self.discrepancies(Verdict.ERRATUM), self.card_words.get("slips", {}))

    @property
    def is_harmless(self) -> bool:
        """Say whether all that disagrees is on record, and rated below high."""
        is_mild = set(map(consequence_of, self.errata.slips)) <= {"medium", "low"}
        return is_mild and not any(section.is_unexplained for section in self.sections)

    def discrepancies(self, verdict: Verdict) -> list[Discrepancy]:
        return [cell for s in self.sections for cell in discrepancies_of(s.outcome, verdict)]


def report_files(results: Sequence[StoredResult]) -> dict[str, bytes]:
    """Return the content of README.md and index.html for these results."""
    by_name: dict[str, PaperSection] = {}
    for stored in results:
        name = paper_name(stored.entry.paper)
        section = ResultSection(stored, stored_outcome(stored, ROWS_SHOWN))
        by_name.setdefault(name, PaperSection(name, [])).sections.append(section)
    papers = list(by_name.values())
    tallies = by_paper((s.outcome.paper, s.outcome.tally) for p in papers for s in p.sections)
    counts = scorecard(tallies) if tallies else None
    caveat = SCAN_CAVEAT if any(stored.entry.paper in PAPERS for stored in results) else ""
    page = _template().render(papers=papers, scorecard=counts, caveat=caveat)
    pages = {"README.md": "".join(_readme(papers, counts, caveat)), "index.html": page}
    return {name: text.encode(errors="replace") for name, text in pages.items()}


def _template() -> jinja2.Template:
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
        "headings": HEADINGS,
        "legend": legend,
        "sources": SOURCES,
        "most": ROWS_SHOWN,
        "pictures": pictures,
        "header_rows": header_rows,
        "bracket_wrong_digits": bracket_wrong_digits,
        "split_digits": BRACKETED_DIGITS.split,
        "consequence_of": consequence_of,
        "rows_to_show": _rows_to_show,
    }
    return environment.get_template("page.html")


def _rows_to_show(table: FormattedTable) -> list[tuple[int, bool]]:
    """Return each row's number and whether it disagrees. Those that do are cut last."""
    rows = [(row, row in table.disagreeing) for row in range(len(table))]
    return sorted(sorted(rows, key=lambda row: not row[1])[:ROWS_SHOWN])


def _readme(
    papers: Sequence[PaperSection], counts: FormattedTable | None, caveat: str
) -> Iterator[str]:
    """Yield README.md: the scorecard, and a link to each result."""
    yield "# Results\n\nWritten by `lnrepro run`. [index.html](index.html) is the full report.\n"
    if counts:
        yield "\n" + "".join(markdown_table(counts))
        yield "\n" + "".join(f"- **{heading}**: {meaning}\n" for heading, _, meaning in legend())
    if caveat:
        yield f"\n{caveat}\n"
    for paper in papers:
        yield f"\n## {markdown_text(paper.name)}\n\n"
        for section in paper.sections:
            name, title = section.stored.id, markdown_text(section.stored.entry.title)
            view = f"{quote(name)}.{'svg' if section.image else 'md'}"
            yield f"- [{markdown_text(name)}]({view}) ([data]({quote(name)}.csv)) {title}".rstrip()
            yield "\n"
