"""What changed between two versions of one result: its rows, summary, notes and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.reproduce.diagnosis import DIAGNOSIS
from lnrepro.reproduce.diff import agreement
from lnrepro.reproduce.diff.agreement import SimulatedPair, TextRow, depends_on_seed
from lnrepro.reproduce.diff.version import SUMMARY, ResultVersion
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.sections import ColumnTolerance
from lnrepro.reproduce.tally import PRINTED_REMARKS, PRINTED_STARS
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import NOTE, SE, VALUE

PRESENT, MISSING = "present", "missing"

REWORDED = "The newer release has other notes, warnings or sentences"
BY_CHANCE = "Not compared are settings, counts and sentences that follow the seed"


@dataclass(frozen=True)
class Difference:
    """One value that changed. `z` is the change in standard errors, if it was simulated."""

    cell: str
    column: str
    old: str
    new: str
    z: float | None = None


def presence(what: str, in_old: bool, in_new: bool) -> Difference:
    """Describe a file, row or column that one of the two versions lacks."""
    return Difference(what, "", PRESENT if in_old else MISSING, PRESENT if in_new else MISSING)


def _remarks(note: str) -> set[str]:
    return set(note.split("; ")) - {""}


class Comparison:
    """Two versions of a result. The old is the baseline, so its keys and tolerance apply."""

    def __init__(self, old: ResultVersion, new: ResultVersion, z_limit: float | None) -> None:
        self.old, self.new, self.z_limit = old, new, z_limit
        self.mentions: list[str] = []  # of what is no difference
        self.tolerance, self.is_newer = old.entry.tolerance, new.entry.is_newer_than(old.entry)
        self.is_same_config = old.entry.config_sha256 == new.entry.config_sha256
        self.is_resampled = bool(z_limit) and (old.entry.seed, new.entry.seed) != (None, None)

    def differences(self) -> list[Difference]:
        return [*self._in_columns(), *self._in_rows(), *self._in_summary(), *self._in_sentences()]

    def _in_columns(self) -> Iterator[Difference]:
        old, new = self.old.header, self.new.header
        for column in dict.fromkeys(old + new):
            # An exact run and a simulated one describe their errors in different columns.
            is_excused = self.is_resampled and (column == "z" or depends_on_seed(column))
            if self.is_newer and column not in old:
                self.mentions.append(f"Only the newer release writes the column {column}")
            elif old.count(column) != new.count(column) and not is_excused:
                yield presence(f"column {column}", column in old, column in new)

    def _in_rows(self) -> Iterator[Difference]:
        """Yield the rows that one side lacks, and the cells that differ in the others."""
        columns = [column for column in self.old.header if column in self.new.header]
        for identity, either in (self.old.rows | self.new.rows).items():
            old, new = self.old.rows.get(identity), self.new.rows.get(identity)
            if old and new and all(old[column] == new[column] for column in columns):
                continue
            keys = {key: either.get(key) for key in self.old.entry.keys}
            cell = cell_name(keys) or f"row {identity[-1]}"
            if old is None or new is None:
                yield presence(cell, bool(old), bool(new))
                continue
            found, settled = self._compare_simulated(cell, old, new)
            yield from (d for d in found if not self._is_ignored(d.column, old))
            for column in columns:
                is_changed = column not in settled and not self._cells_agree(column, old, new)
                if is_changed and not self._is_ignored(column, old):
                    yield Difference(cell, column, old[column], new[column])

    def _cells_agree(self, column: str, old: TextRow, new: TextRow) -> bool:
        if old[column] == new[column] or column == "printed":
            return old[column] == new[column]
        if column == NOTE and self.is_newer and _remarks(old[NOTE]) < _remarks(new[NOTE]):
            return self._mention("Only the newer release writes some remarks on cells")
        if column == DIAGNOSIS and self.is_newer:
            return self._mention("The newer release has other diagnoses")
        name, computed = self.old.as_computed(column, old)
        tolerance, extra = self._tolerance(name), self._extra_tolerance(name, computed)
        if column == VALUE:
            extra = max(extra, agreement.noise_below_printed(old, tolerance))
        return agreement.numbers_agree(old[column], new[column], tolerance, extra)

    def _tolerance(self, name: str) -> ColumnTolerance:
        return self.tolerance.columns.get(name, self.tolerance)

    def _is_ignored(self, column: str, row: TextRow) -> bool:
        """Say whether the baseline leaves out this column, or what follows from such a quantity."""
        is_printed = column in ("printed", PRINTED_STARS)
        name = row.get(QUANTITY) if QUANTITY in self.old.entry.keys and not is_printed else None
        if ignored := next((own for own in self.tolerance.ignore if own in (column, name)), None):
            return self._mention(f"The baseline's tolerance leaves out {ignored}")
        return False

    def _extra_tolerance(self, name: str, old: TextRow) -> Decimal:
        """Return how far a number of the baseline may move beyond its declared tolerance."""
        rounding = agreement.extra_tolerance(name, old, self.tolerance)
        return max(Decimal(rounding), self.old.solver_error(name, old))

    def _compare_simulated(
        self, cell: str, old: TextRow, new: TextRow
    ) -> tuple[list[Difference], set[str]]:
        """Return a simulated cell's differences, and the columns that this settles."""
        if not self.z_limit:
            return [], set()
        before = agreement.simulated_cell_in(old, self.old.entry.reps)
        after = agreement.simulated_cell_in(new, self.new.entry.reps)
        pair = SimulatedPair(before, after) if before and after else None
        if pair is None or (z := pair.z) is None:
            return [], set()
        found = []
        if abs(z) > self.z_limit:
            found.append(Difference(cell, VALUE, old[VALUE], new[VALUE], z))
        if not pair.has_credible_se:
            found.append(Difference(cell, SE, old[SE], new[SE]))
        # The other numbers move with the value, and so does a verdict between match and close.
        noise = {name for name in old if as_number(old[name] or new.get(name)) is not None}
        verdicts = {old.get("verdict"), new.get("verdict")}
        if len(verdicts) > 1 and Verdict.DIFFERS not in verdicts:  # an erratum fills more columns
            noise |= {"verdict", *(name for name in old if not (old[name] and new.get(name)))}
        return found, (noise | {NOTE, DIAGNOSIS}) & (new.keys() - {"printed"})

    def _in_summary(self) -> Iterator[Difference]:
        """Yield the differences in the summary, which release 1.0.0 did not store."""
        if self.old.entry.summary is None and self.new.summary:
            self.mentions.append("Only the newer release stores the summary")
            if not self.is_same_config:
                yield from self._against_page()
        elif self.new.entry.summary is None and self.old.summary:
            yield presence(SUMMARY, True, False)
        else:
            for cell in self.old.summary | self.new.summary:
                old, new = self.old.summary.get(cell, {}), self.new.summary.get(cell, {})
                found, settled = self._compare_simulated(cell, old, new)
                yield from found
                for name in {**old, **new}:
                    if name not in settled and not self._entries_agree(cell, name, old, new):
                        yield Difference(cell, name, old.get(name, MISSING), new.get(name, MISSING))

    def _entries_agree(self, cell: str, name: str, old: TextRow, new: TextRow) -> bool:
        """Say whether one value of the summary agrees, or has changed in a way allowed."""
        if old.get(name) == new.get(name):
            return True
        if self.is_newer and name not in old:
            return self._mention("Only the newer release writes some of the summary")
        keys = cell.partition("=")[0]  # what follows may be a user's word, such as a term "seed"
        if self.is_resampled and (depends_on_seed(name) or depends_on_seed(keys)):
            return self._mention(BY_CHANCE)
        if name not in old or name not in new or cell == f"{SUMMARY} {PRINTED_REMARKS}":
            return False  # what is printed is never rounded anew
        if name in self.tolerance.ignore:
            return self._is_ignored(name, {})
        if agreement.is_sentence(old[name]):
            return self._sentences_match(old[name], new[name])
        if agreement.both_zero(name, old[name], new[name]):
            return True
        tolerance, extra = self._tolerance(name), self._extra_tolerance(name, old)
        return agreement.numbers_agree(old[name], new[name], tolerance, extra)

    def _against_page(self) -> Iterator[Difference]:
        """Compare the summary with the rounded one on a page of release 1.0.0.

        An edited config must not slip through because the baseline is old.
        """
        for cell, old in self.old.summary_as_shown.items():
            for name, before in old.items():
                after = self.new.summary.get(cell, {}).get(name)
                if after is None or as_number(before) is None:
                    continue
                rounding = agreement.shown_unit(before) / 2
                is_same = agreement.numbers_agree(before, after, self.tolerance, rounding)
                if not (is_same or (self.is_resampled and depends_on_seed(name))):
                    yield Difference(cell, name, before, after)

    def _in_sentences(self) -> Iterator[Difference]:
        old, new = self.old.entry, self.new.entry
        kinds = {"note": (old.notes, new.notes), "warning": (old.warnings, new.warnings)}
        if self.is_newer:  # release 1.0.0 kept both in one list
            kinds = {"": (old.notes + old.warnings, new.notes + new.warnings)}
        for kind, lists in kinds.items():
            for before, after in agreement.unmatched(*lists):
                if not self._sentences_match(before, after):
                    yield Difference(kind, "", before or MISSING, after or MISSING)

    def _sentences_match(self, old: str, new: str) -> bool:
        # In an edited config, 0.05 for 0.06 is no matter of rounding.
        if self.is_same_config and agreement.sentences_agree(old, new, self.tolerance):
            return True
        # A newer release has its own words, but other numbers in the same words are an edit's work.
        if self.is_newer and (self.is_same_config or not agreement.worded_alike(old, new)):
            return self._mention(REWORDED)
        if not (self.is_resampled and agreement.has_number(old + new)):
            return False
        # Only some runs meet a failure to report, and a test of simulated cells can go either way.
        may_change = not (old and new) or self.old.simulated_cells > 0
        return (may_change or agreement.worded_alike(old, new)) and self._mention(BY_CHANCE)

    def _mention(self, text: str) -> bool:
        """Record a change that is no difference, and return True for "they agree"."""
        self.mentions.append(text)
        return True
