"""The errata on record in a config. Every run checks them; listing them needs no long run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lnrepro.reproduce.compare import FORMULA
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.outcome import compute
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.sections import Erratum
from lnrepro.studies.result import Row
from lnrepro.studies.study import Context


def place_of(keys: Mapping[str, Any], row: Mapping[str, Any]) -> str:
    """Where in the paper a cell is: a claim says so itself, and other cells have their keys."""
    return f"{row['place']} {keys['claim']}" if "claim" in keys else cell_name(keys)


def recorded_errata(config: Config) -> Iterator[Row]:
    claims = {claim.claim: claim for claim in getattr(config.spec, "claims", ())}
    for cell in config.printed:
        for remark, _ in cell.remarks:
            if not isinstance(remark, Erratum):
                continue
            claim, printed = claims.get(cell.keys.get("claim")), cell.text
            if claim and printed == FORMULA:  # the config holds no number for a formula
                alone = config.spec.model_copy(update={"claims": (claim,)})
                outcome = compute(replace(config, spec=alone, printed=[cell]), Context())
                printed = outcome.result.columns["printed"][0]
            yield {
                "result": config.id,
                "place": place_of(cell.keys, dict(claim or {})),
                "printed": printed,
                "right": remark.right,
                "cause": remark.cause,
            }
