"""A formatted result as LaTeX tables with booktabs rules."""

import re
import unicodedata
from collections.abc import Iterator

from lnrepro.inputs.numerals import as_number
from lnrepro.render.formatted import (
    FormattedColumn,
    FormattedResult,
    FormattedTable,
    header_rows,
    is_safe_formula,
)
from lnrepro.render.terminal import fits_width, printable, split_to_width

ROWS_ON_A_PAGE = 40
NARROW = 65  # characters that fit an article's line at the normal table size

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


def to_latex(formatted: FormattedResult) -> Iterator[str]:
    """Yield a comment that names the packages needed, then each table, and then the notes."""
    parts = [part for table in filter(len, formatted.tables) for part in split_to_width(table)]
    cells = (cell for table, _ in parts for column in table.columns for cell in column.cells)
    packages = ["booktabs"]
    if any(_breaks_across_pages(table, shares) for table, shares in parts):
        packages.append("longtable")
    if any(map(is_safe_formula, [*formatted.notes, *cells])):
        packages.append("amsmath")
    pieces = [f"\\noindent {_text(line)}\\par\n" for line in formatted.asked]
    if formatted.finding:
        pieces.append(f"\\medskip\\noindent\\textbf{{{_text(formatted.finding)}}}\\par\n")
    for table, shares in parts:
        pieces += _table(table, shares, formatted.title)
    for paragraph in filter(None, [*formatted.statistics, formatted.tally, *formatted.notes]):
        pieces.append(f"\n\\noindent{{\\footnotesize {_text(paragraph)}\\par}}\n")
    yield f"% Needs \\usepackage{{{','.join(packages)}}}\n"
    if any(UNKNOWN in piece for piece in pieces):
        yield "% pdflatex shows some characters here as [U+code]; lualatex can set them.\n"
        yield UNKNOWN_DEFINITION + "\n"
    yield from pieces


def _breaks_across_pages(table: FormattedTable, shares: list[float | None]) -> bool:
    return len(table) > ROWS_ON_A_PAGE or any(shares)


def _table(table: FormattedTable, shares: list[float | None], title: str) -> Iterator[str]:
    """Yield a longtable or a float. A column with a share of the line's width wraps in it."""
    caption = latex_text(". ".join(filter(None, [title.rstrip("."), table.caption])))
    size = r"\small" if fits_width(table, NARROW) else r"\scriptsize\setlength{\tabcolsep}{2.5pt}"
    columns, head = "".join(map(_alignment, table.columns, shares)), "".join(_head(table))
    if _breaks_across_pages(table, shares):
        yield f"{{{size}\n\\begin{{longtable}}{{{columns}}}\n"
        yield f"\\caption{{{caption}}}\\\\\n" if caption else ""
        yield f"{head}\\endfirsthead\n{head}\\endhead\n"
        end = "\\end{longtable}}\n"
    else:
        yield f"\\begin{{table}}[htbp]\n\\centering{size}\n"
        yield f"\\caption{{{caption}}}\\smallskip\n" if caption else ""
        yield f"\\begin{{tabular}}{{{columns}}}\n{head}"
        end = "\\end{tabular}\n\\end{table}\n"
    for row in range(len(table)):
        yield " & ".join(_cell(column, row) for column in table.columns) + " \\\\\n"
    yield "\\bottomrule\n" + end


def _text(text: str) -> str:
    if is_safe_formula(text):
        return f"{latex_text(text.lead)}${text.latex}$"
    return "\\newline\n".join(map(latex_text, text.strip().split("\n")))


def _alignment(column: FormattedColumn, share: float | None) -> str:
    return f"p{{{0.95 * share:.2f}\\linewidth}}" if share else "r" if column.numeric else "l"


def _head(table: FormattedTable) -> Iterator[str]:
    yield "\\toprule\n"
    levels = header_rows(table.columns)
    for level in levels[:-1]:
        labels = (f"\\multicolumn{{{j - i}}}{{c}}{{{latex_text(text)}}}" for text, i, j in level)
        rules = (f"\\cmidrule(lr){{{i + 1}-{j}}}" for text, i, j in level if text)
        yield f"{' & '.join(labels)} \\\\ {''.join(rules)}\n"
    if levels:
        yield " & ".join(latex_text(label.text) for label in levels[-1]) + " \\\\\n\\midrule\n"


def _cell(column: FormattedColumn, row: int) -> str:
    text, mark = column.cells[row], column.mark(row)
    if is_safe_formula(text):
        return _text(text)
    is_negative = text.startswith("-") and as_number(text) is not None
    cell = "$-$" + text[1:] if is_negative else latex_text(text)
    return f"{cell}\\rlap{{{latex_text(mark)}}}" if mark else cell


def latex_text(text: str) -> str:
    """Escape any text, so that LaTeX shows it as it is."""
    return _SPECIAL.sub(_escaped, unicodedata.normalize("NFC", printable(text)))


def _escaped(match: re.Match[str]) -> str:
    if match[1]:  # the first of two that would join, as -- does in a dash
        return match[1] + r"\/"
    return _ESCAPES.get(match[0]) or _character(match[0])


def _character(letter: str) -> str:
    """Write one character, with any accents on it, in LaTeX."""
    if letter.isascii():
        return letter
    if _KNOWN.fullmatch(letter):
        from pylatexenc.latexencode import get_builtin_uni2latex_dict  # slow to import

        if code := get_builtin_uni2latex_dict().get(ord(letter)):
            font = r"\fontencoding{T1}\selectfont" if _NEEDS_T1.match(code) else ""
            return code if code.startswith(r"\ensuremath") else f"{{{font}{code}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if len(marks) == 1 and marks[0] in _ACCENTS and (base.isascii() or _KNOWN.match(base)):
        return rf"\ensuremath{{\{_ACCENTS[marks[0]]}{{\mbox{{{_character(base)}}}}}}}"
    if unicodedata.category(base) == "Zs":
        return " "
    return "".join(c if c.isascii() else f"{UNKNOWN}{{{c}}}{{{ord(c):04X}}}" for c in letter)
