"""How often `check`, with no flag, pairs a whole table, finds a slip, and pairs unrelated results.

    python benchmarks/pairing_rates.py [--tables N]     on made-up pairs
    python benchmarks/pairing_rates.py FOLDER           on real ones

FOLDER has a folder for each pair, with an about.json: {"printed": "t.tex", "data": ["r.csv"]}.
A slip is planted among the numbers that matched: one digit is changed by 2 or more, or two numbers
are exchanged. A slip that neither differs nor passes is unchecked. Unrelated results have the same
names, and numbers of the same kind: drawn anew for a made-up pair, and for a real one each moved by
up to half. Cells that names pair are then expected, and do not count. Lastly, the results of just
one label that values had paired are moved so, as if the table had a row or column from elsewhere.
"""

import argparse
import csv
import json
import random
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from made_up_tables import KINDS, made_up

import lnrepro

DECIMAL = re.compile(r"(?<![\w.=<])\d+\.\d+(?![\w.])")
NUMBER = re.compile(r"(?<![\w.])(?:\d*\.(\d+)|\d+)(?![\d.])")
GUESSES = re.compile(r"Paired by values, for (.+?): '(.*)\.")
SLIPS = 3  # of each kind in a made-up table, one at a time; a real one gets three times as many


def check(printed: Path, data: list[Path], **keys: bool) -> list[dict]:
    """Return the printed cells, or none if the pair is refused."""
    try:
        table = lnrepro.table("check", printed=printed, data=data, **keys)
    except lnrepro.InputError:
        return []
    return [row for row in table.rows if row["verdict"]]


def guesses(printed: Path, data: list[Path]) -> set[tuple[str, str, str]]:
    """Return each label that values have paired, with its key and that key's value."""
    try:
        notes = lnrepro.table("check", printed=printed, data=data).summary.get("notes", [])
    except lnrepro.InputError:
        return set()
    found = filter(None, map(GUESSES.fullmatch, notes))
    pairs = (
        (key, *pair.split("' is "))
        for key, own in map(re.Match.groups, found)
        for pair in own.split("; '")
    )
    return {(label, key, value) for key, label, value in pairs if label != "*"}


def with_one_moved(files: list[Path], key: str, value: str, folder: Path, draw: random.Random):
    """Copy results, with one column moved, or the rows that have one value of a key."""
    folder.mkdir(exist_ok=True)
    for file in files:
        header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        for row in rows:
            named = dict(zip(header, row, strict=False))
            for column, (name, cell) in enumerate(named.items()):
                is_chosen = name == value if key == "quantity" else named.get(key) == value
                if is_chosen and name != key and not re.search("[a-df-zA-Z]", cell):
                    row[column] = NUMBER.sub(lambda number: move(number, draw), cell)
        with (folder / file.name).open("w", encoding="utf-8", newline="") as copy:
            csv.writer(copy).writerows([header, *rows])
    return [folder / file.name for file in files]


def outcomes(rows: list[dict]) -> Counter[str]:
    return Counter("unchecked" if row["value"] is None else row["verdict"] for row in rows)


def planted(text: str, rows: list[dict], count: int, draw: random.Random) -> Iterator[tuple]:
    """Yield a kind of slip, the table with one such slip, and the numbers that are then wrong."""
    matched = {row["printed"].lstrip("-") for row in rows if row["verdict"] == "match"}
    spots = list(DECIMAL.finditer(text))
    printed = Counter(spot[0] for spot in spots)
    spots = [spot for spot in spots if spot[0] in matched and printed[spot[0]] == 1]
    for spot in draw.sample(spots, min(count, len(spots))):
        at = draw.choice([i for i, character in enumerate(spot[0]) if character.isdigit()])
        digit = draw.choice([d for d in range(not at, 10) if abs(d - int(spot[0][at])) >= 2])
        wrong = f"{spot[0][:at]}{digit}{spot[0][at + 1 :]}"
        if wrong not in printed and wrong not in matched:  # or a right cell would count as it
            yield "digits", text[: spot.start()] + wrong + text[spot.end() :], {wrong}
    for _ in range(count if len(spots) > 1 else 0):
        a, b = sorted(draw.sample(spots, 2), key=re.Match.start)
        if abs(float(a[0]) - float(b[0])) > 2.5 * 10 ** -min(
            len(s[0].split(".")[1]) for s in (a, b)
        ):
            parts = text[: a.start()], b[0], text[a.end() : b.start()], a[0], text[b.end() :]
            yield "exchanges", "".join(parts), {a[0], b[0]}


def measure(
    printed: Path, data: list[Path], unrelated: list[list[Path]], slips: int, scratch: Path
) -> Counter[str]:
    rows = check(printed, data)
    found = outcomes(rows)
    counts = Counter(tables=1, refused=int(not rows), cells=len(rows)) + found
    counts["whole"] += bool(rows) and found["match"] == len(rows)
    draft = scratch / f"draft{printed.suffix}"
    for kind, text, wrong in planted(
        printed.read_text("utf-8"), rows, slips, random.Random(len(rows))
    ):
        draft.write_text(text, "utf-8")
        own = outcomes([row for row in check(draft, data) if row["printed"].lstrip("-") in wrong])
        counts[kind] += 1
        counts[f"{kind} pass"] += own["match"] + own["close"] > 0
        counts[f"{kind} differ"] += own["differs"] == len(wrong)
    for files in unrelated:
        by_names, by_values = (check(printed, files, pair_by_values=v) for v in (False, True))
        paired = [len(rows) - outcomes(rows)["unchecked"] for rows in (by_names, by_values)]
        if paired[0] < counts["cells"]:  # otherwise the values have nothing to decide
            counts["unrelated"] += 1
            counts["unrelated paired"] += paired[1] > paired[0]
    draw, paired_labels = random.Random(2), sorted(guesses(printed, data))
    for guess in draw.sample(paired_labels, min(slips, len(paired_labels))):
        files = with_one_moved(data, *guess[1:], scratch / "one", draw)
        if (found := check(printed, files)) and [r["value"] for r in found] != [
            r["value"] for r in rows
        ]:
            counts["labels"] += 1
            counts["labels paired"] += guess in guesses(printed, files)
    return counts


def write(files: dict, folder: Path) -> list[Path]:
    folder.mkdir(exist_ok=True)
    for name, frame in files.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return [folder / f"{name}.csv" for name in files]


def made_up_pairs(tables: int, scratch: Path) -> Iterator[tuple[str, Counter[str]]]:
    for kind in KINDS:
        total = Counter[str]()
        for seed in range(tables):
            pair, printed = made_up(kind, seed), scratch / "table.tex"
            printed.write_text(pair.printed, "utf-8")
            others = [write(made_up(kind, seed, n).files, scratch / str(n)) for n in (1, 2, 3)]
            total += measure(printed, write(pair.files, scratch / "0"), others, SLIPS, scratch)
        yield kind, total


def move(number: re.Match, draw: random.Random) -> str:
    return f"{float(number[0]) * draw.uniform(0.5, 1.5):.{len(number[1] or '')}f}"


def moved(files: list[Path], folder: Path, draw: random.Random) -> list[Path]:
    """Copy results, with each number of three or more digits moved by up to half."""

    def move_if_long(number: re.Match) -> str:
        return number[0] if sum(map(str.isdigit, number[0])) < 3 else move(number, draw)

    folder.mkdir(exist_ok=True)
    for file in files:
        text = NUMBER.sub(move_if_long, file.read_text("utf-8"))
        (folder / file.name).write_text(text, "utf-8")
    return [folder / file.name for file in files]


def real_pairs(folder: Path, scratch: Path) -> Iterator[tuple[str, Counter[str]]]:
    for about in sorted(folder.glob("*/about.json")):
        names, draw = json.loads(about.read_text("utf-8")), random.Random(1)
        data = [about.parent / name for name in names["data"]]
        others = [moved(data, scratch / str(n), draw) for n in range(5)]
        printed = about.parent / names["printed"]
        yield about.parent.name, measure(printed, data, others, 3 * SLIPS, scratch)


def report(name: str, c: Counter[str]) -> None:
    print(
        f"{name}: {c['whole']} of {c['tables']} match in full, {c['refused']} refused\n"
        f"  cells: {c['match']} match, {c['close'] + c['differs']} do not, "
        f"{c['unchecked']} unchecked"
    )
    for kind in ("digits", "exchanges"):
        print(f"  {c[kind]} {kind}: {c[f'{kind} differ']} differ, {c[f'{kind} pass']} pass")
    print(f"  {c['unrelated']} unrelated: {c['unrelated paired']} have a cell paired")
    print(f"  {c['labels']} labels with unrelated results: {c['labels paired']} paired", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--tables", type=int, default=25, help="of each made-up kind")
    arguments, total = parser.parse_args(), Counter[str]()
    warnings.simplefilter("ignore")
    with TemporaryDirectory() as name:
        folder, scratch = arguments.folder, Path(name)
        pairs = real_pairs(folder, scratch) if folder else made_up_pairs(arguments.tables, scratch)
        for label, counts in pairs:
            report(label, counts)
            total += counts
    report("all", total)


if __name__ == "__main__":
    main()
