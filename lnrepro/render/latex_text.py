"""Any text as LaTeX that looks as it was typed, and that pdflatex sets with no package."""

import re
import unicodedata

from lnrepro.render.terminal import printable

UNKNOWN = r"\lnreprochar"
# A character that the engine or the document's font encoding knows is set, and any other is named.
UNKNOWN_DEFINITION = (
    rf"\def{UNKNOWN}#1#2{{\ifdefined\Umathcode#1\else"
    r"\ifnum\pdfstrcmp{\encodingdefault}{OT1}=0 {[}U+#2]\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{[}U+#2]\fi\fi\fi}"
)

_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    '"': r"\UseTextSymbol{T1}{\textquotedbl}",
    # After a line break these would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    "\N{NON-BREAKING HYPHEN}": r"\mbox{-}",
}
_ACCENTS = {"\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot"}
_ACCENTS |= {"\u0305": "bar", "\u0308": "ddot"}

# The characters for which pylatexenc's macro needs no package: Latin, Greek and these signs.
_KNOWN = re.compile(
    "[\xa0-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e"
    "\u0391-\u03a9\u03b1-\u03c9ϑϕϵ\u2010\u2012-\u2014\u2018-\u201e†‡•…‰€™\u2070-\u208e"
    "\u2113\u2212\u2217\u223c\u222a←→↔⇒⇔∂∇∈∉∏∑∓√∝∞∩∫≈≠≡≤≥⊂⊆⋅]"
)
_NEEDS_T1 = re.compile(r"\\(k|dj|DJ|dh|DH|th|TH|ng|NG|quote\w+base|guil\w+)\b")
_SPECIAL = re.compile(
    r"[^\x00-\x7f][\u0300-\u036f]*|[A-Za-z0-9][\u0300-\u036f]+|([-,])(?=\1)"
    f"|[{re.escape(''.join(_ESCAPES))}]"
)


def latex_text(text: str) -> str:
    return _SPECIAL.sub(_spelled, unicodedata.normalize("NFC", printable(text)))


def _spelled(match: re.Match[str]) -> str:
    if match[1]:  # the first of two that would join, as -- does in a dash
        return match[1] + r"\/"
    return _ESCAPES.get(match[0]) or _character(match[0])


def _character(letter: str) -> str:
    """One character, with any accents on it."""
    if letter.isascii():
        return letter
    if _KNOWN.fullmatch(letter):
        from pylatexenc.latexencode import get_builtin_uni2latex_dict  # slow to import

        if code := get_builtin_uni2latex_dict().get(ord(letter)):
            font = r"\fontencoding{T1}\selectfont" * bool(_NEEDS_T1.match(code))
            return code if code.startswith(r"\ensuremath") else f"{{{font}{code}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if len(marks) == 1 and marks[0] in _ACCENTS and (base.isascii() or _KNOWN.match(base)):
        return rf"\ensuremath{{\{_ACCENTS[marks[0]]}{{\mbox{{{_character(base)}}}}}}}"
    if unicodedata.category(base) == "Zs":
        return " "
    return "".join(c if c.isascii() else f"{UNKNOWN}{{{c}}}{{{ord(c):04X}}}" for c in letter)
