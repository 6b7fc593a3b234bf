"""`convolution --p-values`: one combined p-value, or one for each row of a file."""

import sys
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

import numpy as np

from lnrepro.errors import InputError
from lnrepro.inputs.frame import Frame
from lnrepro.methods.convolution.combination import (
    BOUND,
    CombinedPValue,
    PValues,
    combine_sets,
    read_p_values,
)
from lnrepro.methods.numbers import Floats
from lnrepro.studies.convolution.spec import ConvolutionSpec
from lnrepro.studies.display import Display, p_text
from lnrepro.studies.result import Result
from lnrepro.wording import MANY, counted, listed, option

_CENSORED = "is a bound, not a p-value; find the exact value, since the result depends on it"
_ENOUGH_TO_WARN = 44  # null p-values, of which one is below 0.1 in 99 cases out of 100

_ROWS_NAMED = 5
_FALSE_DISCOVERY_RATE = 0.05  # at which the finding counts the rows
_FORMATS = dict.fromkeys(("p_value", "t_p_value", "q_value"), "<#.4g") | {"log_p_value": "z.4f"}


def combined_p_values(spec: ConvolutionSpec) -> Result:
    if spec.data is None:
        return _one_set(spec, _combine_typed(spec), [])
    frame, combined = _combine_file(spec)
    if spec.is_by_row:
        return _by_row(spec, frame, combined)
    if dropped := frame.missing(spec.p_values[0]).sum():
        frame.warnings.append(f"Dropped {dropped:,} of {len(frame):,} rows for missing values.")
    return _one_set(spec, combined, frame.warnings)


def _asked(spec: ConvolutionSpec, what: str) -> list[str]:
    lines = [f"George and Mudholkar's logit combination of {what}"]
    if weights := spec.weight_columns or [f"{weight:g}" for weight in spec.weights]:
        lines.append(f"Weights: {listed(weights, MANY)}")
    return lines


def _one_set(spec: ConvolutionSpec, combined: CombinedPValue, warnings: list[str]) -> Result:
    if np.isnan(statistic := combined.statistic.item()):
        raise InputError("p-values of 0 and 1 cannot be combined: their logits are inf and -inf")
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
    asked = _asked(spec, counted(combined.n.item(), "independent p-value"))
    display = Display(asked, f"Combined {p_text(combined.pvalue.item(), 4)}")
    return Result(columns, ("n",), {}, [note], warnings, _FORMATS, for_display=display)


def _by_row(spec: ConvolutionSpec, frame: Frame, combined: CombinedPValue) -> Result:
    from scipy.stats import false_discovery_control

    is_blank = np.isnan(combined.pvalue)
    q = combined.pvalue.copy()
    q[~is_blank] = false_discovery_control(q[~is_blank])
    numbers = {"p_value": combined.pvalue, "log_p_value": combined.log_pvalue, "q_value": q}
    if (key := spec.id_column or "row") in ("n", *numbers):
        message = f"'{key}' is the name of a column of the result; rename it"
        raise InputError(message, key="id_column")
    ids = frame.texts(spec.id_column) if spec.id_column else []
    columns = {key: ids or frame.lines, "n": combined.n}
    columns |= {name: np.ma.array(values, mask=is_blank) for name, values in numbers.items()}
    notes = [
        "p_value is exact for independent studies; log_p_value is its natural logarithm.",
        f"q_value is Benjamini and Hochberg's, among rows with a result ({(~is_blank).sum():,}).",
    ]
    warnings = [*frame.warnings, *_row_warnings(spec, combined, frame, ids)]
    display = Display(
        _asked(spec, f"{listed(spec.p_values, MANY)}, in each of {counted(len(frame), 'row')}"),
        f"Significant at a false discovery rate of {_FALSE_DISCOVERY_RATE:.0%}: "
        f"{(q <= _FALSE_DISCOVERY_RATE).sum():,} of {counted(int((~is_blank).sum()), 'row')}.",
        ranking=("log_p_value", "smallest"),
    )
    return Result(columns, (key,), {}, notes, warnings, _FORMATS, for_display=display)


def _row_warnings(
    spec: ConvolutionSpec, combined: CombinedPValue, frame: Frame, ids: list[str]
) -> Iterator[str]:
    size, n, statistic = len(spec.p_values), combined.n, combined.statistic
    first_rows: dict[str, int] = {}
    is_repeat = np.array(  # a blank id names nothing
        [name != "" and first_rows.setdefault(name, row) < row for row, name in enumerate(ids)]
    )
    if size == 1 and is_repeat.any():
        yield "Nothing was combined: give each id one row, with a column for each study."
    elif size == 1:
        id_option = option("id_column")
        yield f"Each row has only one p-value; to combine the column, leave out {id_option}."
    warnings = {
        "Has an earlier row's id, but is tested apart and counts again in q_value": is_repeat,
        "Combined from fewer p-values, as n shows": (n > 0) & (n < size),
        "No result, for lack of any p-value": n == 0,
        "No result, since 0 and 1 cannot be combined": np.isnan(statistic) & (n > 0),
        "Decided by a p-value of exactly 0, which may be rounded": statistic == np.inf,
        "Decided by a p-value of exactly 1, which may be rounded": statistic == -np.inf,
        "p_value and q_value underflow, so use log_p_value": np.isfinite(statistic)
        & (combined.pvalue < sys.float_info.min),
    }
    for warning, applies in warnings.items():
        if len(rows := np.flatnonzero(applies)):
            names = [
                f"row {frame.lines[row]}" + (f" ({ids[row][:40]})" if ids and ids[row] else "")
                for row in rows[:_ROWS_NAMED]
            ]
            # Not `listed`: stored baselines hold this warning, with no "and" before the last row.
            if len(rows) > len(names):
                names.append(f"and {len(rows) - len(names):,} more")
            yield f"{warning}: {', '.join(names)}."


def _combine_typed(spec: ConvolutionSpec) -> CombinedPValue:
    def make_error(index: tuple[int, ...], rule: str) -> InputError:
        text = spec.p_values[index[1]]
        return InputError(f"{rule}, not {text}{_scale_advice(spec)}", key="p_values")

    written = np.array([[_typed(text) for text in spec.p_values]])
    values = read_p_values(written.astype(float), spec.p_scale, make_error, written)
    return combine_sets(values, _typed_weights(spec, len(spec.p_values)))


def _combine_file(spec: ConvolutionSpec) -> tuple[Frame, CombinedPValue]:
    names = [*spec.p_values, *spec.weight_columns, *filter(None, [spec.id_column])]
    frame = spec.read(*names, keep_missing=names, labels=[spec.id_column] if spec.id_column else ())
    values = PValues(*np.empty((2, len(frame), len(spec.p_values))))
    for index, name in enumerate(spec.p_values):
        values.p[:, index], values.logits[:, index] = _column(spec, frame, name)
    if np.isnan(values.p).all():
        raise InputError(f"{frame.source}: every p-value is missing")
    frame.warnings.extend(_scale_warnings(spec, values))
    weights = None
    if spec.weight_columns:
        pairs = zip(spec.weight_columns, spec.p_values, strict=True)
        weights = np.column_stack([_weight_column(frame, *pair) for pair in pairs])
        if (is_left_out := weights == 0).any():
            values.p[is_left_out] = values.logits[is_left_out] = np.nan
            if np.isnan(values.p).all():
                raise InputError(f"{frame.source}: every p-value has a weight of 0")
            count = counted(int(is_left_out.sum()), "p-value")
            rows = listed([f"row {frame.lines[i]}" for i in is_left_out.any(axis=1).nonzero()[0]])
            frame.warnings.append(f"Left out {count} with a weight of 0: {rows}.")
            weights[is_left_out] = 1
    if not spec.is_by_row:  # the one set runs down the column
        values = PValues(values.p.T, values.logits.T)
        weights = None if weights is None else weights.T
    if weights is None:
        weights = _typed_weights(spec, values.p.shape[1])
    return frame, combine_sets(values, weights)


def _typed(text: str) -> Decimal:
    if BOUND.match(text):
        raise InputError(f"'{text}' {_CENSORED}", key="p_values")
    try:
        number = Decimal(text)
    except InvalidOperation:
        message = f"'{text}' is not a number; a column needs {option('data')}"
        raise InputError(message, key="p_values") from None
    if number.is_nan():
        raise InputError(f"a p-value must be between 0 and 1, not {text}", key="p_values")
    return number


def _column(spec: ConvolutionSpec, frame: Frame, name: str) -> PValues:
    if (missing := frame.missing(name)).any() and not spec.drop_missing:
        raise frame.missing_value_error(int(missing.argmax()), name, "combines the others")
    try:
        written = frame.numerals(name)
    except InputError:
        for row, text in enumerate(frame.texts(name)):
            if BOUND.match(text):
                raise frame.error(row, name, _CENSORED) from None
        raise

    def make_error(index: tuple[int, ...], rule: str) -> InputError:
        return frame.error(index[0], name, f"is out of range: {rule}{_scale_advice(spec)}")

    return read_p_values(written.astype(float), spec.p_scale, make_error, written)


def _scale_warnings(spec: ConvolutionSpec, values: PValues) -> Iterator[str]:
    """Warn of plain p-values given as -log10 p: they are in range, but all mean 0.1 or more."""
    if spec.p_scale == "minus-log10":
        for name, p in zip(spec.p_values, values.p.T, strict=True):
            if np.count_nonzero(p >= 0.099999) == np.count_nonzero(p >= 0) >= _ENOUGH_TO_WARN:
                remedy = f"If it holds plain p, leave out {option('p_scale')}."
                yield f"No value of '{name}' is over 1. {remedy}"


def _scale_advice(spec: ConvolutionSpec) -> str:
    verb = "for logarithms, give" if spec.p_scale == "linear" else "check"
    return f"; {verb} {option('p_scale')}"


def _weight_column(frame: Frame, name: str, p_name: str) -> Floats:
    weights, is_unused = frame.numbers(name), frame.missing(p_name)
    if not (is_valid := (weights >= 0) | is_unused).all():
        raise frame.error(int(is_valid.argmin()), name, "is not a weight of 0 or more")
    return np.where(is_unused, 1, weights)


def _typed_weights(spec: ConvolutionSpec, count: int) -> Floats | None:
    if not spec.weights:
        return None
    if len(spec.weights) != count:
        raise InputError(f"{len(spec.weights):,} given, for {count:,} p-values", key="weights")
    return np.array([spec.weights], dtype=float)
