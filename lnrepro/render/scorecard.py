"""A tally in words: a line for each kind, or a table with a row for each paper."""

from collections.abc import Iterable, Iterator, Mapping

from lnrepro.render.formatted import MARKS, FormattedColumn, FormattedTable
from lnrepro.reproduce.catalogue import paper_name
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import CATEGORIES, SCAN, SIMULATED, UNCHECKED, CellStatus, Tally
from lnrepro.reproduce.verdicts import MEANINGS, Verdict
from lnrepro.wording import counted

NOUNS = {
    Kind.NUMBER: "printed number",
    SIMULATED: "simulated number",
    Kind.FORMULA: "formula",
    Kind.STATEMENT: "statement",
}
SOURCES = {
    "paper": "the evidence points to the paper",
    "scan": "the authors had it right, and the scan has it wrong",
    "either": "it may be the paper's or the scan's",
}

# The scorecard's word for a verdict, which must suit all the kinds.
HEADINGS = {verdict: str(verdict) for verdict in Verdict} | {
    Verdict.MATCH: "hold",
    Verdict.ERRATUM: "fail",
}
_OTHER_HEADINGS = {
    SCAN: "Wrong only in our scanned text: the authors had it right. It is counted under neither "
    "fail nor slips.",
    "slips": "The mistakes behind the numbers and formulas that fail. Each counts once, however "
    "many it touches.",
}
# For one cell and for several, where that is not the verdict's own word.
_WORDS = {
    CellStatus(SIMULATED, Verdict.MATCH): ("agrees", "agree"),
    CellStatus(Kind.FORMULA, Verdict.MATCH): ("holds", "hold"),
    CellStatus(Kind.STATEMENT, Verdict.MATCH): ("holds", "hold"),
    CellStatus(Kind.STATEMENT, Verdict.ERRATUM): ("does not hold", "do not hold"),
}


def verdict_word(status: CellStatus, count: int = 1) -> str:
    """Return the verdict's word for this many cells of a kind, such as "holds" or "agree"."""
    singular, plural = _WORDS.get(status, (status.verdict, status.verdict))
    return singular if count == 1 else plural


def tally_lines(tally: Tally) -> Iterator[str]:
    """Yield a line of counts for each kind, with the scan's errata apart."""
    for category in CATEGORIES:
        counts = {verdict: n for verdict, n in tally.of_paper(category).items() if n}
        each = [
            f"{count:,} {verdict_word(CellStatus(category, verdict), count)}"
            + ("" if verdict is Verdict.MATCH else f" ({MARKS[verdict]})")
            for verdict, count in counts.items()
        ]
        if in_scan := tally.scan_errata[category]:
            each.append(f"{in_scan:,} wrong only in the scan ({MARKS[Verdict.ERRATUM]})")
        if unchecked := tally.unchecked if category == Kind.NUMBER else 0:
            each.append(f"{unchecked:,} {UNCHECKED}")
        if each:
            total = sum(counts.values()) + in_scan + unchecked
            yield f"{counted(total, NOUNS[category])}: {', '.join(each)}"
    if tally.failed_joint_tests:
        yield "as a whole, the table does not agree"


def by_paper(tallies: Iterable[tuple[str | None, Tally]]) -> dict[str, Tally]:
    """Add up the results' tallies under the names of their papers."""
    totals: dict[str, Tally] = {}
    for paper, tally in tallies:
        if tally.counts:
            totals[paper_name(paper)] = totals.get(paper_name(paper), Tally()) + tally
    return totals


def scorecard(tallies: Mapping[str, Tally]) -> FormattedTable:
    """Make a row for each paper and kind. The slips of a paper stand on its first row."""
    rows = [row for paper, tally in tallies.items() for row in _scorecard_rows(paper, tally)]
    counts = [*HEADINGS.values(), SCAN, "slips"]
    if any(tally.unchecked for tally in tallies.values()):
        counts.append(UNCHECKED)
    cells = {name: [row[name] for row in rows] for name in ("Paper", "Judged", *counts)}
    papers = FormattedColumn(("Paper",), cells["Paper"], is_stub=True)
    numbers = [FormattedColumn((name,), cells[name], numeric=True) for name in counts]
    return FormattedTable([papers, FormattedColumn(("Judged",), cells["Judged"]), *numbers])


def _scorecard_rows(paper: str, tally: Tally) -> Iterator[dict[str, str]]:
    shown_once = {"Paper": paper, "slips": str(len(tally.slips_of_paper))}
    for category in CATEGORIES:
        if any(tally.of_category(category).values()):
            counts = {HEADINGS[verdict]: n for verdict, n in tally.of_paper(category).items()}
            counts[SCAN] = tally.scan_errata[category]
            counts[UNCHECKED] = tally.unchecked if category == Kind.NUMBER else 0
            texts = {heading: f"{count:,}" for heading, count in counts.items()}
            yield shown_once | {"Judged": f"{NOUNS[category]}s"} | texts
            shown_once = dict.fromkeys(shown_once, "")


def legend() -> Iterator[tuple[str, Verdict | None, str]]:
    """Yield each heading of the scorecard's counts, with its verdict if any, and its meaning."""
    for verdict, heading in HEADINGS.items():
        other_name = "" if heading == verdict else f" In the tables, this is the verdict {verdict}."
        yield heading, verdict, MEANINGS[verdict] + other_name
    for heading, meaning in _OTHER_HEADINGS.items():
        yield heading, None, meaning
