"""What the report draws inline: small SVG pictures, the figures, and formulas."""

import base64
import html
import math
import re
from collections import defaultdict
from itertools import groupby
from statistics import NormalDist
from typing import NamedTuple
from urllib.parse import quote
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import SIMULATED, added_column, cell_statuses
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import Result

SQUARES_ACROSS = 48
MOST_SQUARES = 960
MOST_POINTS = 400
Z_LIMIT = 5

_PATH = re.compile(r' d="[^"]*"')
_SURPLUS_DIGITS = re.compile(r"(?<=\.\d\d)\d+")

# The LaTeX may be a user's, so nothing that links or styles gets through.
_ATTRIBUTES = {
    *("accent", "columnalign", "displaystyle", "fence", "form", "largeop", "linethickness"),
    *("mathvariant", "maxsize", "minsize", "movablelimits", "stretchy", "width"),
}


class WaffleChart(NamedTuple):
    """A square for each printed number. In a long table, one shows the worst of several."""

    rows: int
    paths: dict[str, str]  # by verdict
    cells_per_square: int


def waffle_chart(result: Result) -> WaffleChart | None:
    """Lay a result's printed numbers out as squares, if it has any."""
    statuses = filter(None, cell_statuses(result))
    verdicts = [s.verdict for s in statuses if s.category in (Kind.NUMBER, SIMULATED)]
    if not verdicts:
        return None
    step = math.ceil(len(verdicts) / MOST_SQUARES)
    worst = [max(verdicts[i : i + step], key=_severity) for i in range(0, len(verdicts), step)]
    paths: dict[str, str] = defaultdict(str)
    runs = groupby(range(len(worst)), lambda square: (square // SQUARES_ACROSS, worst[square]))
    for (row, verdict), run in runs:
        first, *others = run
        paths[verdict] += f"M{first % SQUARES_ACROSS} {row}.5h{len(others) + 1}"
    return WaffleChart(math.ceil(len(worst) / SQUARES_ACROSS), paths, step)


def _severity(verdict: Verdict) -> int:
    return {Verdict.MATCH: 0, Verdict.ERRATUM: 2, Verdict.DIFFERS: 3}.get(verdict, 1)


def qq_points(result: Result) -> dict[str, list[tuple[float, float]]]:
    """Return a normal Q-Q plot's points, by verdict. A z beyond the frame is put on its edge."""
    columns = cell_statuses(result), added_column(result, "z"), added_column(result, "repeats")
    scores = sorted(
        (float(z), status.verdict)
        for status, z, repeat in zip(*columns, strict=True)
        if status and status.category == SIMULATED and z is not None and not repeat
    )
    points, step = defaultdict(list), math.ceil(len(scores) / MOST_POINTS)
    for rank, (z, verdict) in enumerate(scores if len(scores) > 2 else ()):
        if rank % step == 0 or verdict is not Verdict.MATCH:
            quantile = NormalDist().inv_cdf((rank + 0.5) / len(scores))
            points[str(verdict)].append((quantile, max(-Z_LIMIT, min(z, Z_LIMIT))))
    return points


def image_url(svg: bytes) -> str:
    """Encode a figure as a data URL with no ' or &, so that the page needs no other file."""
    try:
        text = svg.decode()
    except UnicodeDecodeError:
        return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    text = _PATH.sub(lambda path: _SURPLUS_DIGITS.sub("", path[0]), " ".join(text.split()))
    return "data:image/svg+xml," + quote(text.replace("> <", "><"), safe=' /:;,=()<>"+')


def to_mathml(latex: str) -> Markup:
    """Convert LaTeX to MathML, which needs no script. What cannot be typeset stays as written."""
    try:
        root = convert_to_element(latex)
    except Exception:  # the library's errors have no common base
        return Markup("<code>{}</code>").format(latex)
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        element.attrib = {key: value for key, value in element.items() if key in _ATTRIBUTES}
    root.set("displaystyle", "true")
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))
