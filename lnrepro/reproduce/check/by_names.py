"""What the labels around a printed number say of its address in the data."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

from lnrepro.reproduce.check.result_cells import Address, without
from lnrepro.reproduce.check.spellings import (
    UNMISTAKABLE,
    Spellings,
    normalized,
    statistic_in,
    statistic_of,
    usual_names,
)
from lnrepro.reproduce.check.table_cells import (
    ERROR,
    FIRST,
    LOWER,
    NUMBERED,
    PANEL,
    UPPER,
    Axes,
    Entry,
    TableCells,
)
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.studies.result import VALUE, Value

_TWO_NAMES = re.compile(r"(.+?) ?(?:[(\[](.+)[)\]]|± ?(.+)|(%))")
_STATED_ERROR = re.compile(r"standard (error|deviation)", re.IGNORECASE)
_STATISTICS = {FIRST: ("estimate",), ERROR: ("se", "sd"), LOWER: ("lower",), UPPER: ("upper",)}


class Naming(NamedTuple):
    """What names alone say of one entry."""

    address: Address  # the keys that its labels spell, and the quantity if they spell that
    usual: tuple[str, ...]  # otherwise the quantities that it may be by custom, the likeliest first
    unmatched: tuple[Axes, ...]  # the labels that name nothing, and so need the values' support
    unknown: Address  # labels that stand where a key's values do, but are none of them
    title: tuple[str, ...]  # the labels that stand for its quantity, in the table's own words
    stated: str | None  # "se" or "sd", if the table says which its errors are

    @property
    def presumed(self) -> Address:
        """Return the address, with the likeliest quantity if no label spells one."""
        return {QUANTITY: self.usual[0], **self.address} if self.usual else self.address


class _Side(NamedTuple):
    """The labels of a row with its headings, or those of a column."""

    keys: Address
    unknown: dict[int, tuple[str, Value]]  # by axis: the key, and the label as one of its values
    free: dict[int, str]  # by axis, the labels that are no key's values


class Names:
    """The keys that each axis of a table holds, and from those the naming of each entry.

    `acknowledged` has, for a key or the quantity, the labels that a config records as uncheckable.
    They count as names of what the data lack, so that nothing else is sought for them.
    `error_columns` are the columns that only describe Monte Carlo errors.
    """

    def __init__(
        self,
        table: TableCells,
        error_columns: Collection[str],
        acknowledged: Mapping[str, Collection[Value]],
    ) -> None:
        self.table, self.error_columns = table, error_columns
        self.data = data = table.data
        self.values = {
            key: Spellings([*acknowledged.get(key, ()), *levels], data.rename, table.readings)
            for key, levels in data.levels.items()
        }
        self._with_numbers = {
            key for key, own in data.levels.items() if not all(isinstance(v, str) for v in own)
        }
        self.lacking = set(map(str, acknowledged.get(QUANTITY, ()))) - set(data.columns)
        self.quantities = Spellings([*self.lacking, *data.columns], data.rename)
        self._all_quantities = " ".join(map(normalized, self.quantities.exact))
        self.labels = [
            dict.fromkeys(filter(None, labels))
            for labels in zip(*(entry.labels for entry in table.entries), strict=True)
        ]
        self._find, self._side = cache(self._find_value), cache(self._read_side)
        self._quantity, self._is_part = cache(self._find_quantity), cache(self._is_part_of_name)
        self.keys_of: dict[int, list[str]] = defaultdict(list)
        self._assign_keys()
        notes = " ".join([table.table.caption, *table.table.notes, *table.remarks])
        stated = {word.lower() for word in _STATED_ERROR.findall(notes)}
        self.stated = {"error": "se", "deviation": "sd"}[stated.pop()] if len(stated) == 1 else None
        self._columns_of_pairs = {
            e.labels[table.row_number + 1 : -1] for e in table.entries if e.place != FIRST
        }
        self._by_column: dict[tuple[tuple[str, ...], ...], Naming] = {}
        self.namings = self._with_rivals_doubted([self._naming(entry) for entry in table.entries])

    def _assign_keys(self) -> None:
        """Give each key the axis that has its name, or else the largest share of its values."""
        table, ranked = self.table, []
        for axis in (*table.stubs, *table.levels, *table.headings):
            labels = list(self.labels[axis])
            is_numbered = all(map(NUMBERED.fullmatch, labels)) or _are_row_numbers(labels)
            for key in self.data.keys if labels else ():
                found = {label for label in labels if self._find(key, label) is not None}
                share = len(found) / len(labels)
                is_titled = key in map(self.data.key_named, table.titles.get(axis, ()))
                is_numeric = not any(isinstance(level, str) for level in self.data.levels[key])
                least = 0 if not is_numeric else 1 if is_numbered else 0.5
                if is_titled or (found and share >= least):
                    rank = bool(found), is_titled, not is_numbered, share
                    ranked.append((rank, key, axis, found if is_numeric else set()))
        numbers_taken: dict[int, set[str]] = defaultdict(set)  # 20 cannot be both n and m
        placed: dict[str, int] = {}
        for _, key, axis, numbers in sorted(ranked, key=lambda item: item[0], reverse=True):
            is_free = key not in placed or {axis, placed[key]} == set(table.headings)
            if is_free and numbers_taken[axis].isdisjoint(numbers):
                placed[key] = axis
                self.keys_of[axis].append(key)
                numbers_taken[axis] |= numbers

    def _find_value(self, key: str, label: str) -> Value:
        """Find the key's value in a label such as `20`, `Panel A: n = 20`, `(2)` or `Model 2`."""
        forms = [label, self._bare(key, label)]
        if panel := PANEL.match(label):
            forms += filter(None, panel.groups())
        first, _, rest = label.partition(" ")
        if self.data.key_named(first) == key:
            forms.append(rest)
        if (statistic := statistic_of(label)) in ("intercept", "n", "r2", "adjusted r2"):
            forms += usual_names(statistic)
        return self.values[key].find(*filter(None, forms))

    def _bare(self, key: str, label: str) -> str:
        label = label[panel.end() :] or label if (panel := PANEL.match(label)) else label
        return self._assignments(label).get(key, label)

    def _assignments(self, label: str) -> dict[str, str]:
        """Read a label such as `p = 3, n = 40` as the values of keys."""
        if "=" not in label:
            return {}
        parts = (part.partition("=") for part in re.split(r"[,;] ?(?=[^,;=]+=)", label))
        named = ((self.data.key_named(name.strip()), value.strip()) for name, _, value in parts)
        return {key: value for key, value in named if key and value}

    def _read_side(self, first_axis: int, labels: tuple[str, ...]) -> _Side:
        side = _Side({}, {}, {})
        for axis, label in enumerate(labels, start=first_axis):
            keys = self.keys_of.get(axis, [])
            found = {key: self._find(key, label) for key in keys} if label else {}
            found = {key: value for key, value in found.items() if value is not None}
            if not label:
                found = {key: "" for key in keys if "" in self.data.levels[key]}
            for key, text in self._assignments(PANEL.sub("", label, count=1)).items():
                known = self.values[key].find(text)
                if known is None and ", " in text:  # the rest of `h = 5, weekly` names nothing
                    known = self.values[key].find(text.partition(", ")[0])
                    side.free[axis] = label
                found.setdefault(key, self._as_key(text) if known is None else known)
            is_numbering = axis in (self.table.row_number, self.table.column_number)
            if label and not found and not is_numbering:
                side.free[axis] = label
                own = self._as_key(self._bare(keys[0], label)) if keys else ""
                if not isinstance(own, str) and keys[0] in self._with_numbers:
                    found[keys[0]] = own  # n = 99 is no other name for n = 50
                    del side.free[axis]
                elif keys:
                    side.unknown[axis] = keys[0], own
            side.keys.update(found)
        if len(parts := [label for label in labels if label]) > 1:  # `(1)` above `OLS` is `(1) OLS`
            for key, values in self.values.items():
                if isinstance(whole := values.find(" ".join(parts)), str):
                    return _Side(side.keys | {key: whole}, {}, {})
        return side

    def _as_key(self, label: str) -> Value:
        label = self.data.rename(label)
        if len(readings := self.table.readings(label)) != 1:
            return label
        return int(readings[0]) if readings[0].is_integer() else readings[0]

    def _naming(self, entry: Entry) -> Naming:
        split = self.table.row_number + 1
        row, column = self._side(0, entry.labels[:split]), self._side(split, entry.labels[split:-1])
        if row.free:
            return self._read_labels(entry, row, column)
        # Down a column, the rows that have nothing but keys differ only in those keys' values.
        if (kind := (entry.labels[split:], tuple(row.keys))) not in self._by_column:
            self._by_column[kind] = self._read_labels(entry, row, column)
        first = self._by_column[kind]
        return Naming(first.address | row.keys | column.keys, *first[1:])

    def _read_labels(self, entry: Entry, row: _Side, column: _Side) -> Naming:
        table, address = self.table, row.keys | column.keys
        across = tuple(column.free.values())
        down = tuple([label for label in row.free.values() if self._is_part(label)])
        is_pair = entry.labels[table.row_number + 1 : -1] in self._columns_of_pairs
        found, is_spelled, used, stated = self._quantity(
            across, down, entry.place, bool(row.unknown), is_pair
        )
        if is_spelled:
            address[QUANTITY] = found[0]
        unknown = {
            axis: value
            for axis, value in (row.unknown | column.unknown).items()
            if entry.labels[axis] not in used and value[0] not in address
        }
        unmatched: list[Axes] = [(axis,) for axis in unknown]
        if not (used and self.data.is_complete(address)):
            stubs = [label for axis, label in row.free.items() if axis in table.stubs]
            has_key = any(entry.labels[a] and a not in row.free for a in table.stubs)
            if stubs and not has_key and used.isdisjoint(stubs):
                unmatched.append(table.row_axes)
            if used.isdisjoint(across) and self._is_unexplained(column, found):
                unmatched.append(table.column_axes)
        is_row_nameless = table.row_axes in unmatched or not used.isdisjoint(down)
        free = row.free | column.free if is_row_nameless else column.free
        title = [free[a] for a in free if a not in unknown and a not in table.headings]
        title = [label for label in title if not NUMBERED.fullmatch(label)] or title
        usual = () if is_spelled else found
        return Naming(
            address, usual, tuple(unmatched), dict(unknown.values()), tuple(title), stated
        )

    def _is_unexplained(self, column: _Side, found: Sequence[str]) -> bool:
        """Say whether a column's header may mean something else than these quantities.

        A number such as (1) does not, nor a response's name above all the columns of estimates.
        """
        if not column.keys:
            return bool(column.free)
        is_usual = bool(found) and statistic_of(found[0]) is not None
        return any(
            not NUMBERED.fullmatch(label) and not (is_usual and len(self.labels[axis]) == 1)
            for axis, label in column.free.items()
        )

    def _is_part_of_name(self, label: str) -> bool:
        """Say whether a label could be all or part of a quantity's name."""
        start = normalized(both[1] if (both := _TWO_NAMES.fullmatch(label)) else label)
        is_renamed = self.data.rename(label) != label
        return is_renamed or statistic_of(label) is not None or start in self._all_quantities

    def _find_quantity(
        self,
        across: tuple[str, ...],
        down: tuple[str, ...],
        place: str,
        is_odd_row: bool,
        is_pair: bool,
    ) -> tuple[tuple[str, ...], bool, frozenset[str], str | None]:
        """Find the quantities that labels may mean, whether they spell it, and which labels do."""
        second, stem, used = "", "", frozenset[str]()
        found: list[str] = []
        is_spelled = False
        for labels in _label_orders(across, down, is_odd_row):
            found, is_spelled, stem, second = self._named_by(labels, is_pair)
            if found:
                used = frozenset(labels)
                break
        else:
            both = _TWO_NAMES.fullmatch(across[-1]) if across else None
            second = (both[2] or both[3] or "") if both else ""
            found, stem = self._default_quantities(), self.data.rename("/".join(across))
            is_spelled = bool(found and self.data.spec.quantities and not across)
            stem = stem or (found[0] if found else "")
        stated = statistic_of(second) if statistic_of(second) in ("se", "sd") else self.stated
        if place == FIRST:
            return tuple(found), is_spelled, used, stated
        found = self._beside(stem, place, second, stated)
        is_spelled = bool(found) and found[0] in self.lacking
        return tuple(found), is_spelled, used, stated

    def _named_by(self, labels: Sequence[str], is_pair: bool) -> tuple[list[str], bool, str, str]:
        """Find the quantity that labels spell together, or else those that they usually mean.

        Also return the stem that its errors' names would have, and the `SD` of a `Mean (SD)`.
        That label names two quantities if the cells have two numbers, which `is_pair` says.
        """
        *upper, last = labels
        both = _TWO_NAMES.fullmatch(last)
        first, second = (both[1], both[2] or both[3] or "") if both else (last, "")
        names = [
            "/".join(order)
            for own in ((first, last) if is_pair else (last, first))
            for order in ([*upper, own], [own, *upper])
        ]
        if (spelled := self.quantities.find(*names)) is not None:
            return [str(spelled)], True, str(spelled), second
        if statistic := statistic_of(first):
            stem = "/".join(upper)
            found = self._with_endings(stem, usual_names(statistic))
            if upper and statistic == "estimate":
                found += self._with_endings("", [stem])
            return found, len(found) == 1 and statistic in UNMISTAKABLE, stem, second
        stem = "/".join(map(self.data.rename, [*upper, first]))
        found = self._with_endings(stem, usual_names("estimate"))
        return found, len(found) == 1, stem, second

    def _default_quantities(self) -> list[str]:
        """Return what a number is if no label says: the only quantity, `value`, or an estimate."""
        names = self.data.spec.quantities or [
            n for n in self.data.columns if n not in self.error_columns
        ]
        if len(names) == 1:
            return list(names)
        return [n for n in self._with_endings("", [VALUE, *usual_names("estimate")]) if n in names]

    def _beside(self, stem: str, place: str, second: str, stated: str | None) -> list[str]:
        """Find the quantities that may stand at this place beside an estimate, as x_se beside x."""
        word = place.strip("()")
        statistics = _STATISTICS.get(place) or tuple(filter(None, [statistic_of(word)]))
        endings = [name for statistic in statistics for name in usual_names(statistic)]
        if place == ERROR and second:
            own = statistic_of(second)
            endings = [second, *(usual_names(own) if own else ()), *endings]
        elif place not in _STATISTICS:
            endings = [word, *endings]
        stems = [stem, re.sub(r"(?i)[_. ]?(mean|avg|estimate|coef)[_. ]?", "", stem)]
        found = [name for stem in stems if stem for name in self._with_endings(stem, endings)]
        found = list(dict.fromkeys(found)) or self._with_endings("", endings)
        as_stated = [name for name in found if place == ERROR and statistic_in(name) == stated]
        return [name for name in found if name in self.lacking] or (stated and as_stated) or found

    def _with_endings(self, stem: str, endings: Sequence[str]) -> list[str]:
        names = [n for end in endings for n in (f"{stem}_{end}", f"{end}_{stem}")]
        found = map(self.quantities.find, names if stem else endings)
        return list(dict.fromkeys(str(name) for name in found if name is not None))

    def _with_rivals_doubted(self, namings: list[Naming]) -> list[Naming]:
        """Doubt the labels in which entries with one address differ, as Train/acc and Test/acc."""
        claims, keys = defaultdict(list), (*self.data.keys, QUANTITY)
        for index, naming in enumerate(namings):
            if QUANTITY in (address := naming.presumed) and not naming.unmatched:
                claims[tuple(map(address.get, keys))].append(index)
        for rivals in (indices for indices in claims.values() if len(indices) > 1):
            axes = self.table.differing_axes(rivals)
            for index in rivals:
                naming = namings[index]
                if naming.presumed[QUANTITY] not in self.lacking:
                    others = without(naming.address, QUANTITY)
                    usual = naming.usual or (str(naming.address[QUANTITY]),)
                    if self.data.is_complete(others):  # so it is the quantity that is in doubt
                        naming = naming._replace(address=others, usual=usual)
                    namings[index] = naming._replace(unmatched=(axes,))
        return namings


def _label_orders(
    across: Sequence[str], down: Sequence[str], is_odd_row: bool
) -> Iterator[Sequence[str]]:
    """Yield the sets of labels that may name a quantity, the fullest first.

    A row such as N, whose label is no key's value, names its quantity before its column does.
    """
    across = [label for label in dict.fromkeys(across) if not NUMBERED.fullmatch(label)] or across
    if down and 1 < len(across) + len(down) <= 3:
        yield from permutations([*down, *across])
    is_general = (
        not across or statistic_of(across[-1]) == "estimate" or normalized(across[-1]) == VALUE
    )
    if down and (is_odd_row or is_general):
        yield down[-1:]
    yield from (across[start:] for start in range(len(across)))
    if down:
        yield down[-1:]


def _are_row_numbers(labels: Sequence[str]) -> bool:
    return any(labels == [str(first + i) for i in range(len(labels))] for first in (0, 1))
