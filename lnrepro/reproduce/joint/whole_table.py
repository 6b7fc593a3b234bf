"""A simulated table, judged as a whole: a bias too small for any one cell may show in all."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import NormalDist

import numpy as np

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.printed import PrintedCell, key_identity
from lnrepro.reproduce.sections import Erratum, Uncheckable
from lnrepro.reproduce.tally import JOINT_TEST
from lnrepro.studies.result import Result, Row
from lnrepro.wording import listed, option

LEVEL = 0.01  # shared equally by the chi-square and the test of a common bias
POWER = 0.9


def with_joint_test(compared: Result, computed: Result, config: Config) -> Result:
    """Add the test's numbers and a sentence to `compared`, if `computed` was simulated."""
    compared = replace(compared, covariance=None)  # it holds on to the whole run
    if not (computed.covariance and config.printed and compared.keys == computed.keys):
        return compared
    located = list(printed_numbers(computed, config.printed, {}))
    trusted = {row: number for row, number, cell in located if not cell.remark(Erratum)}
    # An exact value against an exact one has no noise to test.
    if not trusted or not (config.sections.printed_reps or any(computed.columns["se"])):
        return compared
    test = _test(computed, trusted, config.sections.printed_reps)
    if test is None:
        note = "There are too few replications to test the table as a whole"
        return replace(compared, notes=(*compared.notes, f"{note}; raise {option('reps')}."))
    test |= {"errata_left_out": len(located) - len(trusted)}
    summary = {**compared.summary, JOINT_TEST: test}
    return replace(compared, summary=summary, notes=(*compared.notes, _sentence(test)))


def printed_numbers(
    result: Result, cells: Sequence[PrintedCell], common_keys: Row
) -> Iterator[tuple[int, Decimal, PrintedCell]]:
    """Yield the cells that can be tested, each with its row in the result and its number."""
    columns = (map(key_identity, result.columns[key]) for key in result.keys)
    rows = {identity: row for row, identity in enumerate(zip(*columns, strict=True))}
    for cell in cells:
        keys = common_keys | cell.keys
        row = rows.get(tuple(key_identity(keys.get(key)) for key in result.keys))
        number = as_number(cell.text)
        if row is not None and number is not None and not cell.remark(Uncheckable):
            yield row, number, cell


def _test(result: Result, printed: dict[int, Decimal], reps: int | None) -> Row | None:
    """Test for any misfit by a chi-square, and for a bias of equal z in every cell."""
    # These need SciPy, which a table that is not simulated should not wait for.
    from lnrepro.methods.agreement import chi_square_p, two_sided_p
    from lnrepro.studies.differences import TooFewReplications, cell_differences

    try:
        groups = list(cell_differences(result, printed, reps))
    except TooFewReplications:
        return None
    chi_square = score = information = 0.0
    errors: list[float] = []
    for group in groups:
        se = np.sqrt(np.diag(group.covariance))
        weighted = np.linalg.solve(group.covariance, np.column_stack([group.values, se]))
        chi_square += float(group.values @ weighted[:, 0])
        score += float(se @ weighted[:, 0])
        information += float(se @ weighted[:, 1])
        errors += se.tolist()
    bias, bias_se = score / information, 1 / math.sqrt(information)
    p_values = chi_square_p(chi_square, len(errors)), two_sided_p(bias / bias_se)
    detectable = bias_se * (NormalDist().inv_cdf(POWER) - NormalDist().inv_cdf(LEVEL / 4))
    return {
        "agrees": min(p_values) >= LEVEL / 2,
        "chi_square": chi_square,
        "df": len(errors),
        "p_value": p_values[0],
        "bias": bias,
        "bias_se": bias_se,
        "bias_p_value": p_values[1],
        "detectable_bias": detectable,
        "median_se": float(np.median(errors)),
        "restated": len(printed) - len(errors),
    }


def _sentence(test: Row) -> str:
    """Put the test of the whole table into words."""
    errata, restated = test["errata_left_out"], test["restated"]
    omitted = []
    if errata:
        omitted.append(f"{errata} recorded {'erratum' if errata == 1 else 'errata'}")
    if restated:
        cells = "cell that restates" if restated == 1 else "cells that restate"
        omitted.append(f"{restated} {cells} others")
    without = f", without {listed(omitted)}," if omitted else ""
    detectable = test["detectable_bias"]
    return (
        f"As a whole{without} the table "
        f"{'agrees' if test['agrees'] else 'DOES NOT AGREE'} with ours (chi-square "
        f"{test['chi_square']:.1f} on {test['df']} degrees of freedom, {_p(test['p_value'])}; "
        f"common bias {test['bias']:+z.2f} standard errors, {_p(test['bias_p_value'])}); "
        f"a bias of {detectable:#.2g} standard errors in every cell, typically "
        f"{detectable * test['median_se']:.2g}, would be detected {POWER:.0%} of the time."
    )


def _p(value: float) -> str:
    return f"p = {value:#.2g}" if value >= 1e-4 else "p < 0.0001"
