"""`convolution --p-values`: one combined p-value, or one for each row of a file."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.inputs.frame import Frame
from lnrepro.methods.convolution.sets import CombinedPValue, combine_sets
from lnrepro.studies.convolution.reading import Studies, read_studies, typed_studies
from lnrepro.studies.convolution.spec import ConvolutionSpec
from lnrepro.studies.result import Result

_ROWS_NAMED = 5


def combined_p_values(spec: ConvolutionSpec) -> Result:
    if spec.data is None:
        return _one_set(typed_studies(spec), [])
    frame, studies = read_studies(spec)
    return _by_row(spec, frame, studies) if spec.is_by_row else _one_set(studies, frame.warnings)


def _one_set(studies: Studies, warnings: list[str]) -> Result:
    combined, size = combine_sets(*studies), studies.values.p.size
    if np.isnan(statistic := combined.statistic.item()):
        raise InputError("p-values of 0 and 1 cannot be combined: their logits are inf and -inf")
    if dropped := size - combined.n.item():
        warnings.append(f"Dropped {dropped:,} of {size:,} rows for missing values.")
    if np.isinf(statistic):
        warnings.append(
            f"A p-value of exactly {int(statistic < 0)} decides the result; was it rounded?"
        )
    elif combined.pvalue.item() < sys.float_info.min:
        warnings.append("p_value is below the range of double precision; use log_p_value.")
    columns = {
        "n": combined.n,
        "statistic": combined.statistic,
        "p_value": combined.pvalue,
        "log_p_value": combined.log_pvalue,
        "t_p_value": combined.t_pvalue,
    }
    note = "p_value is exact; t_p_value is the Student t approximation, for comparison."
    return Result(columns, ("n",), notes=[note], warnings=warnings)


def _by_row(spec: ConvolutionSpec, frame: Frame, studies: Studies) -> Result:
    from scipy.stats import false_discovery_control

    combined = combine_sets(*studies)
    is_blank = np.isnan(combined.pvalue)
    q = combined.pvalue.copy()
    q[~is_blank] = false_discovery_control(q[~is_blank])
    numbers = {"p_value": combined.pvalue, "log_p_value": combined.log_pvalue, "q_value": q}
    if (key := spec.id_column or "row") in ("n", *numbers):
        raise InputError(f"--id: '{key}' is the name of a column of the result; rename it")
    ids = frame.texts(spec.id_column) if spec.id_column else None
    columns = {key: ids or frame.lines, "n": combined.n}
    columns |= {name: np.ma.array(values, mask=is_blank) for name, values in numbers.items()}
    notes = [
        "p_value is exact for independent studies; log_p_value is its natural logarithm.",
        f"q_value is Benjamini and Hochberg's, among rows with a result ({(~is_blank).sum():,}).",
    ]
    warnings = [*frame.warnings, *_row_warnings(spec, combined, frame, ids)]
    return Result(columns, (key,), notes=notes, warnings=warnings)


def _row_warnings(
    spec: ConvolutionSpec, combined: CombinedPValue, frame: Frame, ids: list[str] | None
) -> Iterator[str]:
    size, n, statistic = len(spec.p_values), combined.n, combined.statistic
    is_repeat = _repeats(ids or [])
    if size == 1 and is_repeat.any():
        yield "Nothing was combined: give each id one row, with a column for each study."
    elif size == 1:
        yield "Each row has only one p-value; to combine the column, leave out --id."
    findings: dict[str, NDArray[Any]] = {
        "Has an earlier row's id, but is tested apart and counts again in q_value": is_repeat,
        "Combined from fewer p-values, as n shows": (n > 0) & (n < size),
        "No result, for lack of any p-value": n == 0,
        "No result, since 0 and 1 cannot be combined": np.isnan(statistic) & (n > 0),
        "Decided by a p-value of exactly 0, which may be rounded": statistic == np.inf,
        "Decided by a p-value of exactly 1, which may be rounded": statistic == -np.inf,
        "p_value and q_value underflow, so use log_p_value": np.isfinite(statistic)
        & (combined.pvalue < sys.float_info.min),
    }
    for finding, is_so in findings.items():
        if len(rows := np.flatnonzero(is_so)):
            names = [
                f"row {frame.lines[row]}" + (f" ({ids[row][:40]})" if ids and ids[row] else "")
                for row in rows[:_ROWS_NAMED]
            ]
            more = f", and {len(rows) - len(names):,} more" * (len(rows) > len(names))
            yield f"{finding}: {', '.join(names)}{more}."


def _repeats(ids: list[str]) -> NDArray[np.bool_]:
    last_to_first = range(len(ids) - 1, -1, -1)
    firsts = dict(zip(reversed(ids), last_to_first, strict=True)).values()
    is_repeat = np.fromiter(map(bool, ids), bool, len(ids))  # a blank names nothing
    is_repeat[np.fromiter(firsts, int)] = False
    return is_repeat
