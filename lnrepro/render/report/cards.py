"""A paper's card. Its words come from a config, and its numbers and verdicts from the run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lnrepro.render.cell_text import format_value
from lnrepro.render.paper_layout import is_claims
from lnrepro.reproduce.errata import PaperErrata
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import CellStatus, Tally
from lnrepro.reproduce.verdicts import DISAGREEING, Verdict
from lnrepro.studies.result import VALUE, Result, Row
from lnrepro.wording import counted


@dataclass(frozen=True)
class JudgedFinding:
    says: str  # the paper's claim
    found: str  # our finding
    words: str  # how far it holds
    verdict: Verdict  # for its colour
    disagrees: bool  # in anything that it rests on, if only by a slip
    evidence: dict[str, str]  # each name that it rests on, with the result that holds it


@dataclass(frozen=True)
class JudgedCard:
    about: str
    findings: list[JudgedFinding]


def judged_card(
    card: Mapping[str, Any], outcomes: Sequence[Outcome], errata: PaperErrata
) -> JudgedCard:
    """Judge the findings on a paper's card by that paper's results."""
    claims = {
        str(row["claim"]): (outcome.id, row)
        for outcome in outcomes
        if is_claims(outcome.result)
        for row in outcome.result.rows()
    }
    results = {outcome.id: outcome for outcome in outcomes}
    serious_slips = {slip[0].slip for slip in errata.harmful}
    findings = [_judged(finding, claims, results, serious_slips) for finding in card["findings"]]
    return JudgedCard(card["about"], findings)


def _judged(
    finding: Mapping[str, Any],
    claims: Mapping[str, tuple[str, Row]],
    results: Mapping[str, Outcome],
    serious_slips: set[str],
) -> JudgedFinding:
    """Fill in a finding's values, and judge it by the claims and results that it rests on."""

    def value(placeholder: re.Match[str]) -> str:
        if (name := placeholder[1]) not in claims:
            return f"[no claim {name}]"
        return format_value(claims[name][1][VALUE], "#.2g")

    says, found = (re.sub(r"\{([^{}]+)\}", value, finding.get(k, "")) for k in ("says", "found"))
    tally, evidence = Tally(), {}
    for name in finding["rests_on"]:
        if name in results:
            evidence[name] = name
            tally += _tally_of(results[name])
        elif name in claims:
            evidence[name], row = claims[name]
            tally += Tally.of(Result.from_rows([row], ("claim",)))
        else:
            words = f"not judged: {name} is missing"
            return JudgedFinding(says, "", words, Verdict.UNCHECKABLE, False, {})
    words, verdict = _in_words(tally, serious_slips)
    disagrees = verdict in DISAGREEING or bool(tally.slips_of_paper)
    return JudgedFinding(says, found, words, verdict, disagrees, evidence)


def _tally_of(outcome: Outcome) -> Tally:
    """Count a result's cells. One with verdicts and no cells, such as `joint`, is one statement."""
    if outcome.is_compared:
        return outcome.tally
    tally = Tally()
    if any(outcome.verdict_counts.values()):
        verdict = Verdict.DIFFERS if outcome.verdict_counts[Verdict.DIFFERS] else Verdict.MATCH
        tally.counts[CellStatus(Kind.STATEMENT, verdict)] += 1
    return tally


def _in_words(tally: Tally, serious_slips: set[str]) -> tuple[str, Verdict]:
    """Say how far a finding holds, with the verdict that gives its colour."""
    statements = tally.of_category(Kind.STATEMENT)
    agreeing = tally.total(Verdict.MATCH) + tally.total(Verdict.CLOSE) + tally.scan_errata.total()
    if tally.total(Verdict.DIFFERS):
        return "differs, unexplained", Verdict.DIFFERS
    if tally.failed_joint_tests:
        return "does not hold as a whole", Verdict.ERRATUM
    if statements[Verdict.ERRATUM]:
        holding = statements[Verdict.MATCH] + statements[Verdict.CLOSE]
        return "holds in part" if holding else "does not hold", Verdict.ERRATUM
    if slips := tally.slips_of_paper:
        if not agreeing or serious_slips & slips:
            return "only once corrected", Verdict.ERRATUM
        return f"holds, but for {counted(len(slips), 'slip')}", Verdict.MATCH
    if not agreeing:
        return "cannot be checked", Verdict.UNCHECKABLE
    return "holds where checked" if tally.total(Verdict.UNCHECKABLE) else "holds", Verdict.MATCH
