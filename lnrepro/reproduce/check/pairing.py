"""Each printed entry paired with a result: by names, by the user's `pairs`, and then by values.

What the values show is written as more `pairs`, and the entries are then paired by those. So a
config that holds them gives the same pairing without a look at the values.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

from lnrepro.errors import InputError, suggestion
from lnrepro.reproduce.check.by_names import Names
from lnrepro.reproduce.check.candidates import ResultIndex
from lnrepro.reproduce.check.evidence import best_supported
from lnrepro.reproduce.check.result_cells import Address, ResultCell
from lnrepro.reproduce.check.scales import Scales
from lnrepro.reproduce.check.search import Search
from lnrepro.reproduce.check.table_cells import FIRST, Axes
from lnrepro.reproduce.compare import QUANTITY

Pairs = dict[str, Address]  # what printed labels stand for; an empty address leaves them unpaired

SCALE = "multiplied by"  # in `pairs`, beside the keys and the quantity
JOINER = " / "
WHOLE_TABLE = "*"


class Paired(NamedTuple):
    """An entry's result, or else as much of its address as is known."""

    cell: ResultCell | None
    address: Address
    scale: float | None = None  # if `pairs` state it
    explained: frozenset[str] = frozenset()  # the labels that `pairs` account for


class Pairing:
    """The pairing of a table's entries. `inferred` holds what only the values showed."""

    def __init__(self, names: Names) -> None:
        self.names, self.table, self.data = names, names.table, names.data
        self.entries, self.results = names.table.entries, ResultIndex(names.data)
        self.given = {name: self._typed(name, pair) for name, pair in self.data.spec.pairs.items()}
        self.inferred: Pairs = {}
        self._unique = cache(self._with_title)
        self.paired = self._apply(self.given)
        if self.data.spec.pair_by_values:
            self._infer_cells()
        scales = Scales(names, [own.cell for own in self.paired], [o.scale for o in self.paired])
        if self.data.spec.pair_by_values and scales.disagreeing:
            self._add_pairs({index: {SCALE: scale} for index, scale in scales.infer().items()})
        self.scales, self.disagreeing = scales.factors, scales.disagreeing

    def _typed(self, name: str, pair: Mapping[str, str]) -> Address:
        """Read one of the user's pairs, whose values are text."""
        address: Address = {}
        for key, text in pair.items():
            if key == SCALE and (readings := self.table.readings(text)):
                address[key] = readings[0]
            elif key == QUANTITY:
                address[key] = text
            elif key in self.data.keys:
                found = self.names.values[key].exact.get(text, self.names.values[key].find(text))
                address[key] = text if found is None else found
            else:
                advice = suggestion(key, [*self.data.keys, QUANTITY, SCALE])
                raise InputError(f"'{name}' cannot have '{key}: {text}'; {advice}", key="pairs")
        return address

    def _apply(self, pairs: Pairs) -> list[Paired]:
        """Pair each entry by its names and by those pairs all of whose labels it has."""
        applying = self._applying(pairs)
        used = {name for names in applying.values() for name in names}
        if unused := [name for name in self.given if name not in used]:
            source = self.table.table.source
            raise InputError(f"no cell of {source} has the labels '{unused[0]}'", key="pairs")
        paired = []
        for index, naming in enumerate(self.names.namings):
            address, own = naming.presumed, applying.get(index, ())
            if not (own or naming.unmatched or self.entries[index].problem):
                paired.append(Paired(self.data.cell_at(address), address))
                continue
            address = address | {key: value for name in own for key, value in pairs[name].items()}
            scale = address.pop(SCALE, None)
            is_settled = not naming.unmatched or any(pairs[name].keys() - {SCALE} for name in own)
            is_wanted = all(pairs[name] for name in own) and not self.entries[index].problem
            cell = self.data.cell_at(address) if is_settled and is_wanted else None
            explained = (_labels(name) for name in own if pairs[name].keys() - {SCALE, QUANTITY})
            scale = float(scale) if scale else None
            paired.append(Paired(cell, address, scale, frozenset().union(*explained)))
        return paired

    def _applying(self, pairs: Pairs) -> dict[int, list[str]]:
        """Find the pairs that apply to each entry, in their order, in which the later wins."""
        applying = defaultdict(list)
        for name in pairs:
            for index in self._members(name):
                applying[index].append(name)
        return applying

    def _members(self, name: str) -> set[int]:
        """Return the entries that have all the labels of a pair's name."""
        return set.intersection(*sorted((self._having[label] for label in _labels(name)), key=len))

    @cached_property
    def _having(self) -> dict[str, set[int]]:
        """The entries that have each label, which may be written with its axis's title."""
        having: dict[str, set[int]] = defaultdict(set, {WHOLE_TABLE: {*range(len(self.entries))}})
        for axis in range(self.table.place + 1):
            for group in self.table.grouped(range(len(self.entries)), (axis,)):
                label = self.entries[group[0]].labels[axis]
                for part in (_labels(label) | _labels(self._unique(axis, label))) - {""}:
                    having[part].update(group)
        return having

    def _with_title(self, axis: int, label: str) -> str:
        """Put its axis's title before a blank, a check mark, and a label that two axes have."""
        is_shared = sum(label in labels for labels in self.names.labels) > 1
        if label and not (is_shared or axis in self.table.check_mark_axes):
            return label
        title = self.table.titles[axis] if axis in self.table.stubs else []
        return f"{title[0] if title else f'axis {axis}'}: {label or 'blank'}"

    def _name(self, index: int, axes: Axes) -> str:
        """Name a pair by an entry's labels on some axes, without any that goes without saying."""
        labels = self.entries[index].labels
        parts = {axis: self._unique(axis, labels[axis]) for axis in sorted(axes)}

        def name(left_out: int | None = None) -> str:
            return JOINER.join(parts[axis] for axis in parts if axis != left_out) or WHOLE_TABLE

        for axis in (axis for axis in axes if labels[axis] in ("", FIRST)):
            if len(self._members(name(left_out=axis))) == len(self._members(name())):
                del parts[axis]
        return name()

    def _infer_cells(self) -> None:
        """Seek a result for each entry to which names give none, or only a doubtful one."""
        wanted = {index: own.cell for index, own in enumerate(self.paired)}
        doubted = self._doubted(wanted)
        named = {i: cell for i, cell in wanted.items() if cell and i not in doubted}
        stated = self._applying(self.given)
        addresses = {}
        for index, naming in enumerate(self.names.namings):
            pairs = [self.given[name] for name in stated.get(index, ())]
            if index not in named and all(pairs) and not self.entries[index].problem:
                own = {key: value for pair in pairs for key, value in pair.items() if key != SCALE}
                addresses[index] = naming.address | own
        if addresses:
            evidence = best_supported(Search(self.names, self.results, addresses, named))
            wanted |= evidence.cells
            for guess in evidence.guesses:
                self._add_pair(self._name(guess.group[0], guess.axes), {guess.key: guess.value})
            self._add_exceptions(wanted)

    def _doubted(self, wanted: Mapping[int, ResultCell | None]) -> set[int]:
        """Return the entries whose quantity is only the usual one, where that mostly disagrees."""
        lines: dict[object, dict[int, ResultCell]] = defaultdict(dict)
        for index, naming in enumerate(self.names.namings):
            if (cell := wanted[index]) and naming.usual[:1] == (cell.quantity,):
                lines[naming.usual, naming.title, self.entries[index].labels[-1]][index] = cell
        doubted: set[int] = set()
        for line in lines.values():
            agreeing = [
                self.results.agrees(self.entries[i], cell.position) for i, cell in line.items()
            ]
            if 2 * sum(agreeing) <= len(line):
                doubted.update(line)
        return doubted

    def _add_exceptions(self, wanted: Mapping[int, ResultCell | None]) -> None:
        """Add pairs for the entries to which the guesses alone do not give the wanted result."""
        self.paired = self._apply(self.pairs)
        if needs := self._needs(wanted):
            self._add_pairs(needs)
            self.paired = self._apply(self.pairs)
        if stray := [index for index in self._needs(wanted) if self.paired[index].cell]:
            self._add_pairs({index: {} for index in stray})
            self.paired = self._apply(self.pairs)

    def _needs(self, wanted: Mapping[int, ResultCell | None]) -> dict[int, Address]:
        """Find what each entry's address lacks to give the wanted result."""
        needs: dict[int, Address] = {}
        for index, cell in wanted.items():
            own = self.paired[index]
            if cell is None and own.cell:
                needs[index] = {}
            elif cell and not _is_within(own.cell, cell):
                need: Address = {QUANTITY: cell.quantity}
                if not _is_within(self.data.cell_at(own.address | need), cell):
                    address = self.data.keys_of(cell.rows) | need
                    need = {k: value for k, value in address.items() if own.address.get(k) != value}
                needs[index] = need
        return needs

    def _add_pairs(self, needs: dict[int, Address]) -> None:
        """State what these entries need by as few labels as pick out none but them."""
        table = self.table
        rows, columns, place = table.row_axes, table.column_axes, (table.place,)
        lines: list[Axes] = [place, columns, rows, columns + place, rows + place, table.headings]
        lines += [table.headings + axes for axes in lines[1:-1]] + [tuple(range(table.place + 1))]
        for axes in lines:
            for group in table.grouped(range(len(self.entries)), axes) if needs else ():
                need = needs.get(group[0])
                if need is not None and all(needs.get(index) == need for index in group):
                    self._add_pair(self._name(group[0], axes), need)
                    for index in group:
                        del needs[index]

    def _add_pair(self, name: str, address: Address) -> None:
        """Add a pair, or extend one, and put it last, so that it wins."""
        self.inferred[name] = address and self.inferred.pop(name, {}) | address

    @property
    def pairs(self) -> Pairs:
        """The inferred pairs, and then the user's."""
        extended = {name: self.inferred.get(name, {}) | pair for name, pair in self.given.items()}
        return {
            name: pair for name, pair in self.inferred.items() if name not in extended
        } | extended


def _is_within(cell: ResultCell | None, other: ResultCell | None) -> bool:
    """Say whether a cell is the other, or is some of the rows that repeat it."""
    if cell is None or other is None or cell.quantity != other.quantity:
        return False
    return cell.rows == other.rows or set(cell.rows) <= set(other.rows)


def _labels(name: str) -> frozenset[str]:
    return frozenset(name.split(JOINER))
