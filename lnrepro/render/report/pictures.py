"""The report's own small pictures, as the coordinates of inline SVG."""

import base64
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from statistics import NormalDist
from urllib.parse import quote

from lnrepro.reproduce.score import SIMULATED, annotation, standings
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import Result

SQUARES_ACROSS = 48
MOST_SQUARES = 960
MOST_POINTS = 400
Z_REACH = 5

_PATH = re.compile(r' d="[^"]*"')
_SURPLUS_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


@dataclass(frozen=True)
class Mosaic:
    """A square for each printed number. In a long table, one shows the worst of several."""

    rows: int
    paths: dict[str, str]  # by verdict, or SIMULATED for agreement within noise
    cells_a_square: int


def mosaic(result: Result) -> Mosaic | None:
    numbers = [s for s in standings(result) if s and s.category in (Kind.NUMBER, SIMULATED)]
    if not numbers:
        return None
    step = -(-len(numbers) // MOST_SQUARES)
    worst = [
        max(numbers[start : start + step], key=lambda s: _severity(s.verdict))
        for start in range(0, len(numbers), step)
    ]
    looks = [SIMULATED if s == (SIMULATED, Verdict.MATCH) else str(s.verdict) for s in worst]
    paths: dict[str, str] = defaultdict(str)
    for (row, look), run in groupby(range(len(looks)), lambda i: (i // SQUARES_ACROSS, looks[i])):
        first, *others = run
        paths[look] += f"M{first % SQUARES_ACROSS} {row}.5h{len(others) + 1}"
    return Mosaic(-(-len(looks) // SQUARES_ACROSS), paths, step)


def _severity(verdict: Verdict) -> int:
    return {Verdict.MATCH: 0, Verdict.ERRATUM: 2, Verdict.DIFFERS: 3}.get(verdict, 1)


def z_points(result: Result) -> dict[str, list[tuple[float, float]]]:
    """The z-scores against normal quantiles, by verdict. One beyond the frame is on its edge."""
    columns = standings(result), annotation(result, "z"), annotation(result, "repeats")
    scores = sorted(
        (float(z), standing.verdict)
        for standing, z, repeat in zip(*columns, strict=True)
        if standing and standing.category == SIMULATED and z is not None and not repeat
    )
    points, step = defaultdict(list), -(-len(scores) // MOST_POINTS)
    for rank, (z, verdict) in enumerate(scores if len(scores) > 2 else ()):
        if rank % step == 0 or verdict is not Verdict.MATCH:
            quantile = NormalDist().inv_cdf((rank + 0.5) / len(scores))
            points[str(verdict)].append((quantile, max(-Z_REACH, min(z, Z_REACH))))
    return points


def image_url(svg: bytes) -> str:
    """A figure as a data URL, so that the page needs no other file. It has no ' or &."""
    try:
        text = svg.decode()
    except UnicodeDecodeError:
        return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    text = _PATH.sub(lambda path: _SURPLUS_DIGITS.sub("", path[0]), " ".join(text.split()))
    return "data:image/svg+xml," + quote(text.replace("> <", "><"), safe=' /:;,=()<>"+')
