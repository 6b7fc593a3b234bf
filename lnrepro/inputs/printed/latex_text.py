"""What a cell of LaTeX shows, as plain text. Nothing is expanded or run.

A macro that is not known here stays in the text as it was written, so that it can never pass for
a number. (pylatexenc drops such macros, and so serves only as the table of symbols.)
"""

import logging
import re
from functools import lru_cache


def _braces(depth: int) -> str:
    inner = f"|{_braces(depth - 1)}" if depth else ""
    return rf"\{{(?:[^{{}}\\]|\\[\s\S]{inner})*+\}}"


GROUP = rf"\s*{_braces(5)}"
OPTION = r"(?:\s*\[[^\[\]&]*+\])?"

# Macros with an argument that shows nothing, or only a remark.
_UNSEEN = re.compile(
    r"\\(?:[hv]?phantom|[hv]space\*?|(?:cell|text)?color|rotatebox|parbox|raisebox|tnote|footnote"
    rf"|label|rule{OPTION}{GROUP}){OPTION}{GROUP}"
    rf"|\\begin\{{tabular\}}{OPTION}{GROUP}|\\(?:begin|end)\{{(?:tabular|sideways)\}}"
    r"|(?<=\\footnotemark)\[\d+\]"
    rf"|\\(?:makecell|shortstack|thead)(?![a-zA-Z]){OPTION}"
)
_STYLE = re.compile(
    r"(?:text|math)(?:bf|it|rm|sf|tt|sc|sl|normal|cal)?|bf(?:series)?|it(?:shape)?|em(?:ph)?|rm|tt"
    r"|bm|boldsymbol|boldmath|underline|mbox|ensuremath|operatorname|num|sym|llap|rlap|left|right"
    r"|tiny|small|(?:script|footnote|normal)size|centering|ragged(?:left|right)|arraybackslash"
    r"|uline|tablenum|hfill?|strut|[()!/-]"
)
_SHOWN = {
    **dict.fromkeys(("\\", " ", "\n", ",", ";", ":", "quad", "qquad", "newline"), " "),
    **{character: character for character in "%&#_${}"},
    "textless": "<",
    "textgreater": ">",
    "textbar": "|",
    "textminus": "-",
    "textsuperscript": "^",
    "textasciicircum": "^",
    "textasciitilde": "~",
    "footnotemark": "*",
    "S": "§",
    "P": "¶",
    "ast": "*",
    "star": "*",
}
_ACCENT = (
    r"""\\(?:["'`^~]|(?:hat|bar|tilde)(?![a-zA-Z]))\s*(?:\{\\?[a-zA-Z]+\}|\\[a-zA-Z]+|[a-zA-Z])"""
)
_TOKEN = re.compile(rf"({_ACCENT})|\\([a-zA-Z]+|[\s\S])|[{{}}$~]")
_SILENCE = logging.NullHandler()
_DIGIT_GROUPING = re.compile(r"(?<=\d)\\,(?=\d)")
_STACKED_NUMBERS = re.compile(r"(?<=\d)\s*\\\\\s*(?=\d)")  # a space would make 12 345 of them


def plain_text(latex: str) -> str:
    if "\\" in latex:
        latex = _DIGIT_GROUPING.sub("", _STACKED_NUMBERS.sub("; ", _UNSEEN.sub("", latex)))
    latex = latex.replace("---", "\N{EM DASH}").replace("--", "\N{EN DASH}")
    return " ".join(_TOKEN.sub(_shown, latex).split())


def _shown(token: re.Match[str]) -> str:
    accented, macro = token.groups()
    if not accented and not macro:
        return " " if token[0] == "~" else ""
    if macro in _SHOWN:
        return _SHOWN[macro]
    return "" if macro and _STYLE.fullmatch(macro) else _symbol(token[0])


@lru_cache(maxsize=1000)
def _symbol(latex: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text  # slow to import, and most tables need none

    logging.getLogger("pylatexenc").addHandler(_SILENCE)  # it warns of macros without arguments
    try:
        text: str = LatexNodes2Text().latex_to_text(latex).strip()
    except (AttributeError, IndexError, KeyError, TypeError):  # a macro without its arguments
        return latex
    return text if 0 < len(text) <= 2 or text == latex[1:] else latex
