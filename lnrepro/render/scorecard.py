"""A score in words: a line for each kind, or a table with a row for each paper."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from lnrepro.render.grid import MARKS, Column, Grid
from lnrepro.reproduce.catalogue import paper_name
from lnrepro.reproduce.score import CATEGORIES, SIMULATED, Score, Standing
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict

NOUNS = {
    Kind.NUMBER: "printed number",
    SIMULATED: "simulated number",
    Kind.FORMULA: "formula",
    Kind.STATEMENT: "statement",
}
SOURCES = {
    "paper": "the paper's own numbers show that it is the paper's",
    "scan": "the authors had it right, and it is the scan's",
    "either": "it may be the paper's or the scan's",
}

# For one cell and for several, where that is not the verdict's own word.
_WORDS = {
    Standing(SIMULATED, Verdict.MATCH): ("agrees", "agree"),
    Standing(Kind.FORMULA, Verdict.MATCH): ("holds", "hold"),
    Standing(Kind.STATEMENT, Verdict.MATCH): ("holds", "hold"),
    Standing(Kind.STATEMENT, Verdict.ERRATUM): ("does not hold", "do not hold"),
}


def word(standing: Standing, count: int = 1) -> str:
    return _WORDS.get(standing, (standing.verdict,) * 2)[count != 1]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def score_lines(score: Score) -> Iterator[str]:
    for category in CATEGORIES:
        if total := sum(score.of_category(category).values()):
            yield f"{counted(total, NOUNS[category])}: {counts_text(score, category, marked=True)}"


def counts_text(score: Score, category: str, marked: bool = False) -> str:
    return ", ".join(
        f"{count:,} {word(Standing(category, verdict), count)}"
        + f" ({MARKS[verdict]})" * (marked and verdict is not Verdict.MATCH)
        for verdict, count in score.of_category(category).items()
        if count
    )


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
    columns = [Column(("Paper",), list(scores), is_stub=True)]
    for category in CATEGORIES:
        if any(cells := [counts_text(score, category) for score in scores.values()]):
            columns.append(Column((f"{NOUNS[category].capitalize()}s",), cells))
    slips = [slips_text(score.slips.values()) for score in scores.values()]
    return Grid([*columns, Column(("Slips",), slips)])
