"""Successes and trials, from each of the ways to write a response."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.tree import Name, Node
from lnrepro.inputs.column import DeclaredType
from lnrepro.inputs.factors import factor_of
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.numerals import is_numeral
from lnrepro.inputs.values import finite_numbers
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.wording import listed, option

_BINARY_LABELS = {
    **dict.fromkeys(("1", "yes", "y", "true", "t"), 1.0),
    **dict.fromkeys(("0", "no", "n", "false", "f"), 0.0),
}
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)


@dataclass(frozen=True)
class Response:
    """The expressions that give a binomial response. At most one of trials and failures is set."""

    outcome: Node  # 0/1, a label, a count or a proportion
    trials: Node | None = None
    failures: Node | None = None
    success: str | None = None  # the label that counts as one
    is_proportion: bool = False

    @property
    def nodes(self) -> list[Node]:
        return [node for node in (self.outcome, self.trials, self.failures) if node]

    def counts(self, frame: Frame) -> tuple[Floats, Floats]:
        """Return the successes and the trials in each row."""
        other = self.trials or self.failures
        if other is None:
            y = self._successes(frame, is_count=False)
            advice = f"for counts, give {option('trials')}; for other codes, {option('success')}"
            _require(y <= 1, self.outcome, frame, f"is not 0 or 1; {advice}")
            return y, np.ones_like(y)
        n = whole_numbers(other, frame)
        if self.is_proportion:
            y = self._from_proportions(frame, n)
        else:
            y = self._successes(frame, is_count=True)
        if y.max() <= 1 < n.max() and isinstance(other, Name) and not self.is_proportion:
            frame.warn(
                f"'{self.outcome.text}' is only 0 or 1, and is read as a count. "
                f"If '{other.text}' is a frequency, give it as {option('weights')}."
            )
        if self.failures:
            return y, y + n
        _require(y <= n, self.outcome, frame, f"is above the number of trials in '{other.text}'")
        return y, n

    def _successes(self, frame: Frame, is_count: bool) -> Floats:
        """Read the outcome as counts, as yes and no, or as the label of a success."""
        name = self.outcome.text
        if not isinstance(self.outcome, Name):
            return whole_numbers(self.outcome, frame, _proportion_advice())
        if self.success is not None:
            factor = factor_of(frame, name)
            code = factor.code_of(self.success)
            if len(others := [x for x in factor.labels if x != factor.labels[code]]) > 1:
                frame.warn(f"In '{name}', each of {_quoted(others)} counts as a failure.")
            return np.where(factor.codes == code, 1.0, 0.0)
        if not is_count:
            _warn_of_reversed_categories(name, frame)
        if frame.columns[name].looks_numeric:
            return whole_numbers(self.outcome, frame, _proportion_advice())
        cells, codes = frame.columns[name].distinct
        outcomes = [_BINARY_LABELS.get(cell.lower().rstrip(".")) for cell in cells]
        if None not in outcomes:
            if is_count and not is_numeral(cells[0]) and self.trials:
                problem = f"is an answer, not a count; if '{self.trials.text}' is a frequency"
                raise frame.error(0, name, f"{problem}, give it as {option('weights')}")
            return np.array(outcomes, dtype=np.float64)[codes]
        code = outcomes.index(None)
        cell = cells[code]
        if cell.endswith("%"):
            raise frame.error_at_code(code, name, f"is no count; {_proportion_advice()}")
        if not (is_numeral(cell) or is_count):
            advice = f"say which of {_quoted(cells)} is the {option('success')}"
            problem = f"is neither a number nor yes/no or TRUE/FALSE; {advice}"
            raise frame.error_at_code(code, name, problem)
        return whole_numbers(self.outcome, frame, _proportion_advice())

    def _from_proportions(self, frame: Frame, n: Floats) -> Floats:
        """Find, for each proportion, the one count of `n` that rounds to its written digits."""
        name = self.outcome.text
        bare = frame.without_unit(name)
        proportions, unit = bare.numbers(name), frame.units.get(name)
        if unit not in (None, "%"):
            raise frame.error(0, name, "is not a proportion")
        is_named_percent = bool(_PERCENT.search(name))
        if unit or proportions.max() > 1:
            scale = 100
        elif is_named_percent:  # but a spreadsheet stores 55% as 0.55
            as_counts = proportions * n
            scale = 1 if np.allclose(as_counts, np.round(as_counts), atol=0.25) else 100
        else:
            scale = 1
        if not unit and (scale == 100 or is_named_percent):
            warning = f"'{name}' is read as {'percents' if scale == 100 else 'fractions'}."
            if scale == 1:  # percents of a rare event look the same
                warning += " If they are percents, write each with a % sign."
            frame.warn(warning)
        _require(
            (proportions >= 0) & (proportions <= scale), self.outcome, frame, "is not a proportion"
        )
        exact = proportions / scale * n
        y, numerals = np.round(exact), bare.numerals(name)
        # The tolerance is that of a proportion once stored in single precision.
        for row in np.flatnonzero(abs(exact - y) > np.minimum(2e-7 * y, 1e-3)).tolist():
            last_place = 10.0 ** int(Decimal(numerals[row]).as_tuple().exponent)
            half_width = last_place / 2 / scale * n[row] * (1 + 1e-9)
            low, high = np.ceil(exact[row] - half_width), np.floor(exact[row] + half_width)
            if low != high:
                problem = "is no whole count" if low > high else f"may be {low:.0f} to {high:.0f}"
                raise frame.error(row, name, f"of {n[row]:.0f} trials {problem}; give the counts")
        return y


def _warn_of_reversed_categories(name: str, frame: Frame) -> None:
    """Warn of categories such as yes, no, since R's glm takes a factor's first level as failure."""
    column = frame.columns[name]
    if column.declared is DeclaredType.ORDERED_CATEGORY:
        labels = column.distinct[0]
        if [_BINARY_LABELS.get(label.lower()) for label in labels] == [1, 0]:
            frame.warn(
                f"In '{name}', '{labels[0]}' is the success, though R's glm takes the first "
                f"category as the failure; for that, give {option('success', labels[1])}."
            )


def whole_numbers(node: Node, frame: Frame, advice: str = "") -> Floats:
    """Evaluate an expression as counts. `advice` ends the message about a fraction."""
    if isinstance(node, Name):
        values = frame.numbers(node.text)
    else:  # arithmetic such as 0.55 * 20 leaves rounding errors
        values = finite_numbers(node, frame)
        values = np.where(abs(values - np.round(values)) < 1e-9, np.round(values), values)
    _require(values >= 0, node, frame, "is negative, and so not a count")
    problem = "is fractional, and so not a count" + (f"; {advice}" if advice else "")
    _require(values == np.floor(values), node, frame, problem)
    _require(values <= limits.TRIALS, node, frame, "is too large a count")
    return values


def _require(is_valid: Mask, node: Node, frame: Frame, problem: str) -> None:
    """Raise an error about the first row that is not valid."""
    if not is_valid.all():
        row = int(is_valid.argmin())
        if isinstance(node, Name):
            raise frame.error(row, node.text, problem)
        raise InputError(f"{frame.place(row)}: {node.text} {problem}")


def _proportion_advice() -> str:
    return f"for a proportion, give {option('proportion')} with {option('trials')}"


def _quoted(labels: list[str]) -> str:
    return listed([f"'{label[:30]}'" for label in labels])
