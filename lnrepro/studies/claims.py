"""`lnrepro claims`: one row for each checkable statement of a paper's text."""

from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from lnrepro.studies.measure import Estimate, Formula, arguments_spec, evaluate
from lnrepro.studies.result import AS_PRINTED, SE, VALUE, Result, Row
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context, Study


class Claim(Spec):
    claim: str
    """A short name, unique in the table."""
    place: str
    """Where the paper says it."""
    statement: str
    """The statement, paraphrased, and what is measured."""
    measure: str
    """The function that computes the value, as subject.function."""
    arguments: Annotated[dict[str, Any], Field(alias="with", validate_default=True)] = {}  # noqa: RUF012
    """The measure's arguments."""

    @field_validator("measure")
    @classmethod
    def _exists(cls, name: str) -> str:
        arguments_spec(name)
        return name

    @field_validator("arguments")
    @classmethod
    def _typed(cls, arguments: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if "measure" not in info.data:
            return arguments
        return dict(arguments_spec(info.data["measure"]).model_validate(arguments))


class ClaimsSpec(Spec):
    """Check the statements in a paper's text, each with a named measure."""

    claims: Annotated[tuple[Claim, ...], Field(min_length=1)]
    """The statements: claim, place, statement, measure and with."""


def run(spec: ClaimsSpec, context: Context) -> Result:
    rows = []
    for done, claim in enumerate(spec.claims):
        context.progress(claim.claim, done, len(spec.claims))
        row: Row = {"claim": claim.claim, "place": claim.place, "statement": claim.statement}
        match evaluate(claim.measure, claim.arguments, context):
            case Formula(right, as_printed):
                row |= {VALUE: right, AS_PRINTED: as_printed}
            case Estimate(value, se):
                row |= {VALUE: value, SE: se}
            case value:
                row[VALUE] = value
        rows.append(row)
    return Result.from_rows(rows, ("claim",))


STUDY = Study(ClaimsSpec, run, ("lnrepro claims george-claims",))
