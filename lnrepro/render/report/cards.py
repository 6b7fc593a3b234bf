"""A paper's card. Its words come from a config, and its numbers and verdicts from the run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lnrepro.render.cell_text import shown
from lnrepro.render.claims_layout import is_claims
from lnrepro.reproduce.errata import Fault, consequence_of
from lnrepro.reproduce.outcome import CARD, Outcome
from lnrepro.reproduce.score import Score, Standing
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import VALUE, Result, Row
from lnrepro.wording import counted


@dataclass(frozen=True)
class JudgedFinding:
    says: str
    words: str
    verdict: Verdict  # for its colour
    evidence: dict[str, str]  # each name that it rests on, with the result that holds it


@dataclass(frozen=True)
class JudgedCard:
    about: str
    findings: list[JudgedFinding]


def judged_card(outcomes: Sequence[Outcome], slips: Sequence[list[Fault]]) -> JudgedCard | None:
    """From the results of one paper."""
    card = next((o.result.summary[CARD] for o in outcomes if CARD in o.result.summary), None)
    if card is None:
        return None
    claims = {
        str(row["claim"]): (outcome.id, row)
        for outcome in outcomes
        if is_claims(outcome.result)
        for row in outcome.result.rows()
    }
    results = {outcome.id: outcome for outcome in outcomes}
    grave = {slip[0].slip for slip in slips if consequence_of(slip) == "high"}
    return JudgedCard(card["about"], [_judged(f, claims, results, grave) for f in card["findings"]])


def _judged(
    finding: Mapping[str, Any],
    claims: Mapping[str, tuple[str, Row]],
    results: Mapping[str, Outcome],
    grave: set[str],
) -> JudgedFinding:
    def value(placeholder: re.Match[str]) -> str:
        name = placeholder[1]
        return shown(claims[name][1][VALUE], "#.2g") if name in claims else f"[no claim {name}]"

    says, score, evidence = re.sub(r"\{([^{}]+)\}", value, finding["says"]), Score(), {}
    for name in finding["rests_on"]:
        if name in results:
            evidence[name] = name
            score += results[name].score if results[name].is_compared else _of_test(results[name])
        elif name in claims:
            evidence[name], row = claims[name]
            score += Score.of(Result.from_rows([row], ("claim",)))
        else:
            return JudgedFinding(says, f"not judged: {name} is missing", Verdict.UNCHECKABLE, {})
    return JudgedFinding(says, *_in_words(score, grave), evidence)


def _of_test(outcome: Outcome) -> Score:
    """A result with verdicts and no cells, such as a joint test, is one statement."""
    score = Score()
    if any(outcome.tally.values()):
        verdict = Verdict.DIFFERS if outcome.tally[Verdict.DIFFERS] else Verdict.MATCH
        score.counts[Standing(Kind.STATEMENT, verdict)] += 1
    return score


def _in_words(score: Score, grave: set[str]) -> tuple[str, Verdict]:
    statements = score.of_category(Kind.STATEMENT)
    anything_holds = score.total(Verdict.MATCH) + score.total(Verdict.CLOSE) > 0
    if score.total(Verdict.DIFFERS):
        return "differs, unexplained", Verdict.DIFFERS
    if score.misfits:
        return "does not hold as a whole", Verdict.ERRATUM
    if statements[Verdict.ERRATUM]:
        holding = statements[Verdict.MATCH] + statements[Verdict.CLOSE]
        return "holds in part" if holding else "does not hold", Verdict.ERRATUM
    if score.slips:
        if not anything_holds or grave & score.slips.keys():
            return "only once corrected", Verdict.ERRATUM
        return f"holds, but for {counted(len(score.slips), 'slip')}", Verdict.CLOSE
    if not anything_holds:
        return "cannot be checked", Verdict.UNCHECKABLE
    return "holds where checked" if score.total(Verdict.UNCHECKABLE) else "holds", Verdict.MATCH
