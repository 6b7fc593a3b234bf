"""A score in words: a line for each kind, or a table with a row for each paper."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from lnrepro.render.grid import MARKS, Column, Grid
from lnrepro.reproduce.catalogue import paper_name
from lnrepro.reproduce.score import CATEGORIES, SIMULATED, Score, Standing
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict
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

_HEADINGS = {Verdict.MATCH: "hold", Verdict.ERRATUM: "fail"}  # one word for all the kinds
# For one cell and for several, where that is not the verdict's own word.
_WORDS = {
    Standing(SIMULATED, Verdict.MATCH): ("agrees", "agree"),
    Standing(Kind.FORMULA, Verdict.MATCH): ("holds", "hold"),
    Standing(Kind.STATEMENT, Verdict.MATCH): ("holds", "hold"),
    Standing(Kind.STATEMENT, Verdict.ERRATUM): ("does not hold", "do not hold"),
}


def word(standing: Standing, count: int = 1) -> str:
    return _WORDS.get(standing, (standing.verdict,) * 2)[count != 1]


def score_lines(score: Score) -> Iterator[str]:
    for category in CATEGORIES:
        counts = {verdict: n for verdict, n in score.of_category(category).items() if n}
        each = (
            f"{count:,} {word(Standing(category, verdict), count)}"
            + f" ({MARKS[verdict]})" * (verdict is not Verdict.MATCH)
            for verdict, count in counts.items()
        )
        if counts:
            yield f"{counted(sum(counts.values()), NOUNS[category])}: {', '.join(each)}"
    if score.misfits:
        yield "as a whole, the table does not agree"


def slips_text(sources: Iterable[str]) -> str:
    counts = Counter(sources)
    each = ", ".join(f"{counts[source]} {source}" for source in SOURCES if counts[source])
    return f"{counts.total()} ({each})" if each else "none"


def by_paper(scores: Iterable[tuple[str | None, Score]]) -> dict[str, Score]:
    totals: dict[str, Score] = {}
    for paper, score in scores:
        if score.counts:
            totals[paper_name(paper)] = totals.get(paper_name(paper), Score()) + score
    return totals


def scorecard(scores: Mapping[str, Score]) -> Grid:
    """A row for each paper and kind. The slips of a paper stand on its first row."""
    papers, nouns, slips = [], [], []
    counts: list[dict[Verdict, int]] = []
    for paper, score in scores.items():
        kinds = [category for category in CATEGORIES if any(score.of_category(category).values())]
        papers += [paper] + [""] * (len(kinds) - 1)
        nouns += [f"{NOUNS[category]}s" for category in kinds]
        counts += map(score.of_category, kinds)
        slips += [str(len(score.slips))] + [""] * (len(kinds) - 1)
    columns = [Column(("Paper",), papers, is_stub=True), Column(("Judged",), nouns)]
    for verdict in Verdict:
        cells = [f"{count[verdict]:,}" for count in counts]
        columns.append(Column((_HEADINGS.get(verdict, verdict),), cells, numeric=True))
    return Grid([*columns, Column(("slips",), slips, numeric=True)])
