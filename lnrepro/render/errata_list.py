"""`lnrepro errata`: a count for each paper, the slips that would hurt, then them all."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields

from pylatexenc.latex2text import LatexNodes2Text

from lnrepro.render.formatted import TextWithFormula
from lnrepro.render.scorecard import SOURCES
from lnrepro.reproduce.catalogue import PAPERS, paper_name
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.errata import Discrepancy, PaperErrata, Slip, consequence_of, recorded_errata
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import UNKNOWN_SOURCE
from lnrepro.reproduce.verdicts import SCAN_CAVEAT
from lnrepro.studies.display import Display
from lnrepro.studies.result import Result, Row

_OPENING = "Errata on record (a slip is one mistake, however many numbers or formulas it touches)"


def errata_result(configs: Sequence[Config]) -> Result:
    """Make a row for each erratum that these configs record."""
    by_paper: dict[str, list[Discrepancy]] = defaultdict(list)
    sentences: dict[str, dict[str, str]] = defaultdict(dict)
    for config in configs:
        paper, card = paper_name(config.sections.paper), config.sections.card
        by_paper[paper] += recorded_errata(config)
        sentences[paper] |= card.slips if card else {}
    papers = {paper: PaperErrata.of(found, sentences[paper]) for paper, found in by_paper.items()}
    cells = [cell for found in by_paper.values() for cell in found]
    kinds = {str(kind): sum(cell.kind == kind for cell in cells) for kind in Kind}
    sources = Counter(slip[0].source for errata in papers.values() for slip in errata.slips)
    each = ", ".join(f"{sources[source]} {source}" for source in SOURCES if sources[source])
    slips = f"{sources.total()} ({each})" if each else "none"
    in_scan = sum(len(errata.scan_slips) for errata in papers.values())
    notes = [
        f"Slips, by source: {slips}. Wrong only in the scan: {in_scan}. "
        f"Statements that do not hold: {kinds[Kind.STATEMENT]}."
    ]
    if any(config.sections.paper in PAPERS for config in configs):
        notes.append(SCAN_CAVEAT)
    columns = {f.name: [getattr(cell, f.name) for cell in cells] for f in fields(Discrepancy)}
    summary = {"slips": sources.total() + in_scan, "scan_slips": in_scan, "cells": kinds}
    return Result(columns, ("result", "place"), summary, notes, for_display=_display(papers))


def _display(papers: Mapping[str, PaperErrata]) -> Display:
    """Lay the papers' errata out as tables: the counts, the harmful slips, and then all."""
    tables = {_OPENING: [_counts(paper, errata) for paper, errata in papers.items()]}
    for paper, errata in papers.items():
        tables[f"{paper}: slips that would hurt a user"] = list(_short_entries(paper, errata))
    for paper, errata in papers.items():
        groups = {
            "all slips, the gravest first": errata.slips,
            "statements that do not hold": errata.statements,
            "wrong only in the scan": errata.scan_slips,
        }
        for heading, slips in groups.items():
            tables[f"{paper}: {heading}"] = list(_full_entries(paper, slips))
    return Display(tables={name: rows for name, rows in tables.items() if rows}, shows_rows=False)


def _counts(paper: str, errata: PaperErrata) -> Row:
    return {
        "paper": paper,
        "slips": len(errata.slips),
        "would hurt": len(errata.harmful),
        "statements that fail": len(errata.statements),
        "wrong only in the scan": len(errata.scan_slips),
    }


def _short_entries(paper: str, errata: PaperErrata) -> Iterator[Row]:
    """Yield a row for each slip that would hurt a user, numbered as in the full list."""
    as_text = LatexNodes2Text(keep_braced_groups=True).latex_to_text
    for number, slip in enumerate(errata.harmful, start=1):
        pieces = errata.sentence_on(slip)
        sentence = "".join(as_text(piece) if is_latex else piece for piece, is_latex in pieces)
        if paper in PAPERS.values() and slip[0].source == UNKNOWN_SOURCE:
            sentence += " This may be the scan's."
        yield {"no.": number, "place": slip[0].citation, "slip": sentence}


def _full_entries(paper: str, slips: Sequence[Slip]) -> Iterator[Row]:
    """Yield a few labelled lines for each slip or statement."""
    for number, slip in enumerate(slips, start=1):
        lines = [line for line in _labelled(slip, paper in PAPERS.values()) if line[1]]
        for index, (label, text) in enumerate(lines):
            yield {"no.": None if index else number, "item": label, "record": text}


def _labelled(slip: Slip, is_scanned: bool) -> Iterator[tuple[str, str]]:
    """Yield (label, text) for each cell of a slip, and then for its cause and consequence."""
    for cell in slip:
        place = f"{cell.result} {cell.place}"
        if cell.kind == Kind.NUMBER:
            yield cell.kind, f"{place}: printed {cell.printed}, right {cell.right}"
        elif cell.kind == Kind.FORMULA:
            yield cell.kind, f"{place}: {cell.statement}"
            yield "printed", TextWithFormula("", cell.printed)
            yield "corrected", TextWithFormula("", cell.right)
        else:
            yield cell.kind, f"{place}: {cell.statement}"
            yield "measured", cell.right
        yield "reading" if cell.kind == Kind.STATEMENT else "evidence", cell.evidence
    yield from (("cause", cause) for cause in dict.fromkeys(cell.cause for cell in slip))
    if is_scanned and cell.kind != Kind.STATEMENT:
        yield "source", f"{slip[0].source}: {SOURCES[slip[0].source]}"
    yield "consequence", consequence_of(slip)
