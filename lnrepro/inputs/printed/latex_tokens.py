"""LaTeX split into tokens, and the reading of a command's arguments from them.

pylatexenc's parser is not used: it expands no macros, cannot confine an unpaired brace to its cell,
and takes longer than all of the reading here.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_TOKEN = re.compile(
    r"[a-zA-Z\d.]+|[{}$()^]|-(?!-)"
    r"|(?P<ampersand> *+& *+)"
    r"|(?P<unseen>\\begin\s*\{(?P<name>comment|[vV]erbatim\*?|lstlisting|minted|filecontents\*?)\}"
    r"(?s:.*?)(?:\\end\s*\{(?P=name)\}|\Z))"
    r"|\\verb\*?(?P<delimiter>[^\w\s])(?P<verbatim>.{0,200}?)(?P=delimiter)"
    r"|(?P<environment>\\(?:begin|end)\s*\{[^{}\\]{1,40}\})"
    # pandas does not escape the % of 95%, which is no comment if a row or caption goes on after it.
    r"|(?P<percent>(?<=[\d(])%(?=.{0,2000}?(?:&|\\\\|\})))"
    r"|(?P<comment>%.*\n?[ \t]*)"
    r"|(?P<space>\s+|\\\s)"
    r"|\\[a-zA-Z@]+|\\.|#[1-9]|-{1,3}|\*+|."
)
_SPECIAL = "%&#_${}"
_LENGTH = re.compile(r"[-+]?[\d.]*(?:pt|em|ex|mm|cm|in|bp|pc|sp|\\[a-zA-Z]+)(?:plus.*|minus.*)?")
_SHORT_OPTION = 200  # tokens; a longer search for the ] would make the time quadratic
SPACES = (" ", "\\par")


class Token(NamedTuple):
    """A command, a `\\begin{name}` or `\\end{name}`, a run of letters and digits, or a sign."""

    text: str
    line: int
    depth: int = 0  # of the macros that it came from


def tokenize(latex: str) -> Iterator[Token]:
    """Split LaTeX into tokens, without its comments and verbatim environments."""
    line = 1
    for found in _TOKEN.finditer(latex):
        kind, text = found.lastgroup, found[0]
        if kind is None or kind == "percent":
            yield Token(text, line)
            continue
        if kind == "ampersand":
            yield Token("&", line)
        elif kind == "space":
            yield Token("\\par" if text.count("\n") > 1 else " ", line)
        elif kind == "environment":
            yield Token("".join(text.split()), line)
        elif kind == "verbatim":
            for sign in found[kind]:
                yield Token(f"\\{sign}" if sign in _SPECIAL else sign, line)
        line += text.count("\n")


def source_text(tokens: Iterable[Token]) -> str:
    """Join tokens without their spaces and braces, as suits a name, a number or a length."""
    return "".join(token.text for token in tokens if token.text not in (*SPACES, "{", "}"))


class TokenStream:
    """Tokens that are taken from the front, to which a macro's expansion can be put back."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._stack = list(reversed(tokens))

    def __len__(self) -> int:
        return len(self._stack)

    def __iter__(self) -> Iterator[Token]:
        while self._stack:
            yield self._stack.pop()

    def rest(self) -> list[Token]:
        """List the tokens that are left."""
        return self._stack[::-1]

    def put_back(self, tokens: Sequence[Token]) -> None:
        """Make these the next tokens."""
        self._stack += reversed(tokens)

    def peek(self) -> str:
        """Give the text of the next token, or nothing at the end."""
        return self._stack[-1].text if self._stack else ""

    def take(self, text: str) -> bool:
        """Take the next token if it is this one, and say whether it was."""
        if is_next := self.peek() == text:
            self._stack.pop()
        return is_next

    def skip_spaces(self) -> None:
        """Take any spaces."""
        while self.peek() in SPACES:
            self._stack.pop()

    def until(self, end: str) -> list[Token]:
        """Take the tokens before the next `end` that is outside braces, and drop that `end`."""
        tokens, depth = [], 0
        for token in self:
            if token.text == end and depth <= 0:
                break
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(token)
        return tokens

    def argument(self) -> list[Token]:
        """Take a mandatory argument: a group in braces, or else one command or character."""
        self.skip_spaces()
        if self.take("{"):
            return self.until("}")
        if self.peek() in ("", "}", "&"):
            return []
        token = self._stack.pop()
        if len(token.text) > 1 and token.text[0] not in "\\#":
            self._stack.append(token._replace(text=token.text[1:]))
            token = token._replace(text=token.text[0])
        return [token]

    def option(self, brackets: str = "[]", is_length: bool = False) -> list[Token] | None:
        """Take an optional argument, if a short one is next. With `is_length`, [0, 1] is none."""
        start = len(self._stack) - 1
        while start >= max(0, len(self._stack) - 3) and self._stack[start].text == " ":
            start -= 1
        if start < 0 or self._stack[start].text != brackets[0]:
            return None
        ahead = TokenStream(self._stack[max(0, start - _SHORT_OPTION) : start][::-1])
        count = len(ahead)
        tokens = ahead.until(brackets[1])
        if len(tokens) == count or (is_length and not _LENGTH.fullmatch(source_text(tokens))):
            return None
        del self._stack[start - len(tokens) - 1 :]
        return tokens

    def arguments(self, signature: str) -> list[list[Token]]:
        """Take a command's arguments, and return the mandatory ones.

        The signature has a letter for each: m for {mandatory}, o for [optional], l for an optional
        [length], p for optional (parentheses), and s for an optional star.
        """
        mandatory = []
        for kind in signature:
            if kind == "m":
                mandatory.append(self.argument())
            elif kind == "s":
                self.take("*")
            else:
                self.option("()" if kind == "p" else "[]", is_length=kind == "l")
        return mandatory


def key_values(tokens: Sequence[Token]) -> Iterator[tuple[str, list[list[Token]], list[Token]]]:
    """Split options such as `c=2, cell{1}{2}={...}` into each one's name, arguments and value."""
    options = TokenStream(tokens)
    while options:
        option = TokenStream(options.until(","))
        key = TokenStream(option.until("="))
        name = source_text(key.until("{"))
        arguments = [key.until("}")] if key else []
        while key.peek() == "{":
            arguments.append(key.argument())
        yield name, arguments, option.rest()
