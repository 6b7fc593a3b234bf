"""The shipped configs, and how a name on the command line finds one."""

import re
from collections.abc import Sequence
from pathlib import Path

from lnrepro.errors import InputError, suggestion
from lnrepro.inputs.text import shipped_folder, unreadable

PAPERS = {
    "monahan": "Monahan and Stefanski (1989)",
    "zhao": "Zhao (2014)",
    "jaber": "Jaber and Al-Sarraf (received 2000)",
    "george": "George and Mudholkar (1977)",
    "afw": "Andrews, Fraser and Wong",
}

_SUFFIXES = (".yaml", ".yml")


def catalogue() -> dict[str, Path]:
    """Return the config of every shipped result by id, in reading order."""
    paths = {path.stem: path for path in shipped_folder("configs").glob("*.yaml")}
    return {name: paths[name] for name in sorted(paths, key=reading_order)}


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("examples").glob("*.yaml"))}


def paper_name(paper: str | None) -> str:
    return PAPERS.get(paper or "", paper or "Other results")


def paper_of(result_id: str) -> str | None:
    return next((paper for paper in PAPERS if result_id.startswith(paper)), None)


def reading_order(result_id: str) -> tuple[int, bool, bool, str]:
    """Give the key that sorts ids by paper, then as numbered tables, others and figures."""
    paper = paper_of(result_id)
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(9), result_id).replace("-", "~")
    rank = list(PAPERS).index(paper) if paper else len(PAPERS)
    return rank, "-fig" in result_id, result_id.endswith("-claims"), padded


def find_config(name: str) -> Path:
    """Find the config that an id or a file name means."""
    known = catalogue() | examples()
    if name in known:
        return known[name]
    path = Path(name)
    if path.exists() and not path.is_dir():
        return path
    if name in PAPERS or path.is_dir():
        raise InputError(f"'{name}' holds several results: name one, or use 'lnrepro run'")
    if path.suffix in _SUFFIXES or len(path.parts) > 1:
        raise unreadable(path, "no such file")
    raise InputError(f"unknown id '{name}'; {suggestion(name, [*known, *PAPERS])}")


def find_configs(names: Sequence[str]) -> list[Path]:
    """Find the configs that ids, papers, files and folders mean, each once."""
    paths: list[Path] = []
    for name in names:
        if name in PAPERS:
            paths += [path for key, path in catalogue().items() if paper_of(key) == name]
        elif name not in catalogue() and Path(name).is_dir():
            found = [path for path in Path(name).iterdir() if path.suffix in _SUFFIXES]
            if not found:
                raise InputError(f"{name} holds no .yaml or .yml file")
            paths += sorted(found, key=lambda path: reading_order(path.stem))
        else:
            paths.append(find_config(name))
    return list({path.resolve(): path for path in paths}.values())
