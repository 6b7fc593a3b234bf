"""A formula in a line of text, which Markdown and LaTeX can typeset."""

import re
from typing import Self, TypeGuard

# The LaTeX may be a user's. Only these go into a document unescaped.
_MACROS = (
    "alpha beta gamma delta epsilon varepsilon eta theta lambda mu nu pi rho sigma tau phi varphi "
    "chi psi omega Gamma Delta Phi Sigma bar hat binom cdot cdots exp frac infty int le ge left "
    "right log max min operatorname prime prod sqrt sum text times"
)
_MACRO = rf"\\(?:{_MACROS.replace(' ', '|')})(?![A-Za-z])|\\[{{}},]"
_CHARACTER = r"(?!\^\^)[\w^+\-*/=()\[\]{}|!.,' ]"  # to TeX, ^^ spells any other character
_PLAIN_FORMULA = re.compile(f"(?:{_MACRO}|{_CHARACTER})+", re.ASCII)


class Typeset(str):
    """As text it is the lead, and then the formula's source."""

    lead: str
    latex: str

    def __new__(cls, lead: str, latex: str) -> Self:
        text = super().__new__(cls, lead + latex)
        text.lead, text.latex = lead, latex
        return text


def is_plain_formula(text: str) -> TypeGuard[Typeset]:
    """Is it a formula with paired braces and only the usual macros?"""
    if not (isinstance(text, Typeset) and _PLAIN_FORMULA.fullmatch(text.latex)):
        return False
    braces = re.sub(r"\\.|[^{}]", "", text.latex)
    while "{}" in braces:
        braces = braces.replace("{}", "")
    return not braces
