"""The `method` key of the commands that compute the logistic-normal integral."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator

from lnrepro.methods.integral.choices import METHODS, RANDOM, parse_method
from lnrepro.studies.spec import ListOf

ALL = "all"
DETERMINISTIC = tuple(name for name in METHODS if name not in RANDOM)


def check_methods(names: tuple[str, ...], others: Iterable[str] = (ALL,)) -> tuple[str, ...]:
    for name in set(names) - set(others):
        parse_method(name)
    return tuple(dict.fromkeys(names))


Methods = Annotated[ListOf[str], AfterValidator(lambda names: check_methods(names))]


def expand_all(names: Iterable[str], everything: Iterable[str]) -> list[str]:
    """List the names, each once, with `all` standing for `everything`."""
    return list(dict.fromkeys(n for name in names for n in (everything if name == ALL else [name])))
