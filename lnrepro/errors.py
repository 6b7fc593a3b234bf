"""The errors that lnrepro raises, their messages, and the exit codes of the command line."""

import os
from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum

from lnrepro.wording import setting_name

EXIT_DIFFERENT, EXIT_ERROR, EXIT_INTERRUPTED, EXIT_CLOSED_PIPE = 1, 2, 130, 141


class LnreproError(Exception):
    """Anything that lnrepro refuses or fails to do.

    Parameters
    ----------
    *args
        The message, or the remarks that it is made of.
    key : str, optional
        The setting at fault. The message then opens with its name, or on the command line with
        its flag.
    """

    def __init__(self, *args: object, key: str | None = None) -> None:
        super().__init__(*args)
        self.key = key

    def __str__(self) -> str:
        message = "; ".join(map(str, self.args))
        if self.key is None:
            return message
        return f"{setting_name(self.key)}: {message}"


class InputError(LnreproError, ValueError):
    """An argument, config or data file that cannot be used."""


class ComputationError(LnreproError, ArithmeticError):
    """A computation that has no trustworthy answer."""


class ConvergenceError(ComputationError):
    """An iteration that did not converge."""


class NoMaximumError(ComputationError):
    """A likelihood with no finite interior maximum."""


class SeparationKind(StrEnum):
    COMPLETE = "complete separation"
    QUASI_COMPLETE = "quasi-complete separation"
    WITHIN_CLUSTERS = "separation within clusters"


class SeparationError(NoMaximumError):
    """Predictors that split the successes from the failures."""

    def __init__(self, *args: object, kind: SeparationKind = SeparationKind.COMPLETE) -> None:
        super().__init__(*args)
        self.kind = kind


class CollinearityError(InputError):
    """A predictor that is a linear combination of the others."""


def nearest_choice(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice of which the word may be a misspelling, if there is one."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[nearest[0]] if nearest else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest choice, or else with all of them."""
    distinct = {choice.lower(): choice for choice in choices}.values()
    if (nearest := nearest_choice(word, distinct)) is not None:
        return f"did you mean '{nearest}'?"
    return "choose from " + ", ".join(distinct)


def describe(error: Exception) -> str:
    """Describe any failure, ours or not, in one line. LNREPRO_DEBUG=1 lets a bug through."""
    if isinstance(error, LnreproError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "out of memory; ask for fewer rows or points"
    elif isinstance(error, OSError):
        message = f"{error.filename or 'input or output'}: {error.strerror or error}"
    elif os.environ.get("LNREPRO_DEBUG"):
        raise error
    else:
        message = f"a bug in lnrepro: {error!r} (LNREPRO_DEBUG=1 shows where)"
    return one_line(message)


def one_line(text: str) -> str:
    """Replace each line break or other unprintable character by a space."""
    return "".join(character if character.isprintable() else " " for character in text)
