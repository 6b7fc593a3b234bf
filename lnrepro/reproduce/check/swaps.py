"""The diagnosis of a whole row or column that has the values of another."""

import math
from collections import Counter
from collections.abc import Iterator

from lnrepro.reproduce.check.candidates import rounded
from lnrepro.reproduce.check.evidence import CHANCE_IF_ALIKE
from lnrepro.reproduce.check.pairing import Pairing
from lnrepro.reproduce.check.result_cells import without
from lnrepro.studies.result import Value

_SAMPLE = 6  # entries of a line, which keeps the time linear
_MOST_CANDIDATES = 20


def swapped_labels(pairing: Pairing) -> dict[int, str]:
    """Diagnose, by their indices, the entries of each line that mostly has another's values."""
    entries, table, wrong = pairing.entries, pairing.table, pairing.disagreeing
    if not wrong:
        return {}
    cells = {i: own.cell for i, own in enumerate(pairing.paired) if own.cell and entries[i].number}
    found: dict[int, str] = {}
    for axes in (table.row_axes, table.column_axes):
        for line in table.grouped(cells, (*table.headings, *axes)):
            differing = [index for index in line if index in wrong]
            if 2 * len(differing) > len(line) and (other := _other(pairing, differing[:_SAMPLE])):
                text = f"this line has the values of {other[0]}={other[1]}: are two labels swapped?"
                found.update({index: text for index in differing if index not in found})
    return found


def _other(pairing: Pairing, line: list[int]) -> tuple[str, Value] | None:
    """Find the one key and value under which all of these entries would agree."""
    chance = math.prod(own.chance for index in line if (own := rounded(pairing.entries[index])))
    votes = Counter(vote for index in line for vote in set(_alternatives(pairing, index)))
    found = [vote for vote, count in votes.items() if count == len(line)]
    return found[0] if len(found) == 1 and chance < CHANCE_IF_ALIKE**3 else None


def _alternatives(pairing: Pairing, index: int) -> Iterator[tuple[str, Value]]:
    address, data = pairing.paired[index].address, pairing.data
    for key in address:
        pool = pairing.results.at(without(address, key))
        for position in pool.agreeing(pairing.entries[index], _MOST_CANDIDATES):
            yield key, data.label(position, key)
