"""`lnrepro claims`: the printed side of each claim, which never reaches the computation."""

from pathlib import Path
from typing import Self

from pydantic import model_validator

from lnrepro.inputs.yaml_tree import Document, KeyPath
from lnrepro.papers.claims import ClaimsSpec, run
from lnrepro.reproduce.config import ComparingStudy, Settings, printed_in
from lnrepro.reproduce.printed import FORMULA, PrintedCell, as_rows, printed_cells
from lnrepro.reproduce.sections import Allowance, Erratum, Kind, Sections, Uncheckable
from lnrepro.reproduce.validation import validate
from lnrepro.studies.spec import Spec, key_error

_OWN_KEYS = {
    Kind.NUMBER: ("printed", "erratum"),
    Kind.FORMULA: ("formula", "erratum"),
    Kind.STATEMENT: ("holds_if", "reading", "fails"),
}


class PrintedClaim(Spec):
    """What the paper says in a claim, and what the config records about it."""

    kind: Kind | None = None
    """What the paper gives: digits, a formula, or words."""
    printed: str | None = None
    """A number's digits, as the paper prints them."""
    formula: str | None = None
    """A formula as the paper prints it, in LaTeX."""
    reading: str | None = None
    """What we measure for a statement, and over what range."""
    holds_if: str | None = None
    """What the measured value must be for a statement to hold: a bound, a number or a word."""
    examines: str | None = None
    """The table whose printed cells the measure is to examine."""
    erratum: Erratum | None = None
    fails: Erratum | None = None
    """The record of a statement that does not hold."""
    close: Allowance | None = None
    uncheckable: Uncheckable | None = None

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        own = _OWN_KEYS[self.kind or Kind.NUMBER]
        for kind, keys in _OWN_KEYS.items():
            for key in keys:
                if key not in own and getattr(self, key) is not None:
                    raise key_error(key, f"is for a claim with 'kind: {kind}'")
        if self.kind is Kind.FORMULA and self.erratum:
            if not (self.formula and self.erratum.corrected):
                raise key_error("erratum", "needs the claim's formula, and its corrected form")
        elif not self.text and not (self.kind and self.uncheckable):
            raise key_error(own[0], "is required: a number, a bound or a word")
        return self

    @property
    def text(self) -> str:
        """Return what the measured value is compared with."""
        return FORMULA if self.kind is Kind.FORMULA else self.holds_if or self.printed or ""

    @property
    def evident_kind(self) -> Kind:
        """Return the stated kind, or else the one that the form of `printed` shows."""
        is_worded = self.text.startswith(("<", ">")) or self.text.lower() in ("yes", "no")
        by_form = Kind.STATEMENT if is_worded else Kind.NUMBER
        return self.kind or (Kind.FORMULA if self.text == FORMULA else by_form)


def read_claims(
    settings: Settings, sections: Sections, document: Document, folder: Path
) -> tuple[Settings, list[PrintedCell]]:
    """Split the claims into what the study may see, and their printed cells."""
    claims, cells = settings.get("claims"), printed_cells(sections, document)
    if not isinstance(claims, list) or not all(isinstance(claim, dict) for claim in claims):
        return settings, cells  # the spec says what is wrong
    bare = [dict(claim) for claim in claims]
    for index, claim in enumerate(bare):
        path: KeyPath = ("claims", index)
        own = {key: claim.pop(key) for key in PrintedClaim.model_fields if key in claim}
        judged = validate(PrintedClaim, own, document, prefix=path)
        if "measure" not in claim and not judged.uncheckable:
            raise document.error((*path, "measure"), "is required, unless it is uncheckable")
        if judged.examines and isinstance(arguments := claim.get("with", {}), dict):
            claim["with"] = arguments | {"printed": as_rows(printed_in(judged.examines, folder))}
        cell = PrintedCell({"claim": str(claim.get("claim"))}, judged.text, path)
        cell.kind, cell.is_quoted = judged.evident_kind, judged.kind in (None, Kind.NUMBER)
        cell.wording = judged.model_dump(include={"formula", "reading"}, exclude_none=True)
        cell.citation = {key: claim[key] for key in ("place", "statement") if key in claim}
        for key in ("erratum", "fails", "close", "uncheckable"):
            if remark := getattr(judged, key):
                cell.remarks.append((remark, (*path, key)))
        cells.append(cell)
    return settings | {"claims": bare}, cells


STUDY = ComparingStudy(ClaimsSpec, run, ("lnrepro claims george-claims",), read_printed=read_claims)
