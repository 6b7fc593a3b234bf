"""The differences between two output folders, found in their data files and manifests."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

from lnrepro.errors import InputError
from lnrepro.reproduce.catalogue import reading_order
from lnrepro.reproduce.diff.changes import Comparison, Difference, presence
from lnrepro.reproduce.diff.version import ResultVersion
from lnrepro.reproduce.manifest import MANIFEST, RESULT_SUFFIXES, Manifest, read_manifest
from lnrepro.wording import MANY, listed

FALSE_ALARM_RATE = 0.001  # of --statistical, over all the simulated cells together
OTHER_FILES = "(folder)"


@dataclass(frozen=True)
class FolderDiff:
    results: dict[str, list[Difference]]  # every result, the unchanged ones too
    mentions: list[str]  # sentences on what is no difference, but is worth a word
    simulated_cells: int
    z_limit: float | None


def diff_folders(old: Path, new: Path, statistical: bool = False) -> FolderDiff:
    """Compare two output folders. The old one is the baseline, so its tolerances apply."""
    old_manifest, new_manifest = _manifest(old), _manifest(new)
    old_files, new_files = _file_names(old), _file_names(new)
    names = sorted(old_manifest.results | new_manifest.results, key=reading_order)
    results: dict[str, list[Difference]] = {name: [] for name in names}
    mentions = defaultdict(list)

    added = (_added_by_release(old_manifest, new_manifest) & new_files) - old_files
    # A file that both folders have lost is no less missing.
    expected = old_files | new_files | old_manifest.files.keys() | new_manifest.files.keys()
    for file in sorted(expected - (old_files & new_files)):
        stem, suffix = Path(file).stem, Path(file).suffix
        owner = stem if stem in results and suffix in RESULT_SUFFIXES else OTHER_FILES
        if file in added:
            mentions["Only the newer release writes the file"].append(file)
        else:
            difference = presence(f"file {file}", file in old_files, file in new_files)
            results.setdefault(owner, []).append(difference)

    pairs = {}
    for name in names:
        before, after = old_manifest.results.get(name), new_manifest.results.get(name)
        if before and after and (file := f"{name}.csv") in old_files and file in new_files:
            baseline = ResultVersion(old / file, before, before.keys)
            pairs[name] = baseline, ResultVersion(new / file, after, before.keys)
        elif not results[name]:
            results[name].append(presence("manifest entry", bool(before), bool(after)))

    cells = sum(side.simulated_cells for side, _ in pairs.values())
    z_limit = -NormalDist().inv_cdf(FALSE_ALARM_RATE / 2 / max(cells, 1)) if statistical else None
    for name, sides in pairs.items():
        comparison = Comparison(*sides, z_limit)
        results[name] += comparison.differences()
        for text in dict.fromkeys(comparison.mentions):
            mentions[text].append(name)
    said = [f"{text}: {listed(owners, MANY)}." for text, owners in mentions.items()]
    return FolderDiff(results, said, cells, z_limit)


def _manifest(folder: Path) -> Manifest:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    manifest = read_manifest(folder)
    if manifest is None or not manifest.results:
        raise InputError(f"{folder} holds no results: no {MANIFEST} of 'lnrepro run' lists any")
    return manifest


def _file_names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir() if not path.name.startswith(".")}


def _added_by_release(old: Manifest, new: Manifest) -> set[str]:
    """Return the files that only a newer release writes for the baseline's results."""
    newer = [
        entry
        for name, entry in new.results.items()
        if name in old.results and entry.is_newer_than(old.results[name])
    ]
    written = {file for entry in newer for file in (*entry.files, *new.report)}
    return written - old.files.keys()
