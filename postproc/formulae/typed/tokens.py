"""Cut an equation, as pasted from a paper or a code, into numbers, words, signs and bracketed groups."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from .pasting import MINUS, RAISED, doubtful_parts, first_trap

MOST_LENGTH = 2000
MOST_NESTING = 30
GREEK = {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}"): name
    for name in ("alpha", "beta", "gamma", "zeta", "theta", "tau", "pi")
}
_LOWERED = "₀₁₂₃₄₅₆₇₈₉"
_DIGITS = str.maketrans(RAISED + _LOWERED + "⁻⁺·˙", "0123456789" * 2 + "-+..")
_LOOK_ALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", MINUS),
    **dict.fromkeys("\u00d7\u2217", "*"),
    **dict.fromkeys("\u22c5\u2219\u2022", "·"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("\u200b\u2061", " "),
    **dict.fromkeys("\u2028\u2029\x85", "\n"),
    **{"\u2062": "*", "\u02c6": "^", "ß": "β"},
}
_SPELLINGS = {
    **dict.fromkeys(("·", ".*", r"\cdot", r"\times"), "*"),
    **{r"\div": "/"},
    **{"**": "^", ".^": "^", "./": "/", "≤": "<=", "≥": ">=", r"\le": "<=", r"\ge": ">="},
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(
    rf"""(?P<space>[\ \t\r\n]+|\\(?:left|right|[Bb]igg?[lr]?)(?![A-Za-z])|\\[,;!\ ])
    |(?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?°?)
    |(?P<raised>[⁻⁺]?[{RAISED}]+(?:[.·˙][{RAISED}]+)?)
    |(?P<sign>\*\*|\.[*/^]|[<>]=?|[-+*/^·,≤≥]|\\(?:cdot|times|div|le|ge)(?![A-Za-z]))
    |(?P<open>\\\{{|[(\[{{])|(?P<close>\\\}}|[)\]}}])
    |(?P<word>\\mathrm\{{(?:\w|\\_)+\}}|√
        |(?:\\?[A-Za-z][A-Za-z0-9]*|[\u0391-\u03c9])(?:_[A-Za-z0-9]+|_\{{[A-Za-z0-9]+\}}|[{_LOWERED}]+)*)""",
    re.VERBOSE,
)
_LEFT_SIDE = re.compile(r"\s*SCF[\w,{}]*\s*=", re.IGNORECASE)
_DECIMAL_MARK = re.compile(r"(?<![\w.])[0-9]+([,·])[0-9]+(?![0-9.])")
_MENDS = {
    "=": "give only the right-hand side. To compare, use <, <=, > or >= inside if(...)",
    **dict.fromkeys("∛∜", "write a^(1/3) or a^(1/4) for this root"),
    "|": "write abs(...) for a size",
    ";": "put commas between a function's arguments",
    "%": "write a share as a number, such as 0.05",
    **dict.fromkeys("\a\b\f", "put an equation that has backslashes in single quotes"),
}


@dataclass(frozen=True)
class Token:
    """`kind` is number, word, sign or group. `start` and `end` are places in the user's text."""

    kind: str
    text: str
    start: int
    end: int
    spaced: bool = False  # from the token before it
    inner: tuple["Token", ...] = ()  # of a group
    latex: bool = False  # written with a backslash; of a group, in braces that LaTeX does not print

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


class SlipError(ValueError):
    """A fault at a place in an equation."""

    def __init__(self, start: int, end: int, mend: str) -> None:
        super().__init__(mend)
        self.start, self.end = start, end

    def pointing_at(self, text: str) -> str:
        """On one line: the column, the text round it with the fault between >> and <<, and the mend."""
        start, end = self.start, min(self.end, self.start + 40)
        before = ("..." if start > 30 else "") + text[max(start - 30, 0) : start]
        after = text[end : end + 20] + ("..." if len(text) > end + 20 else "")
        excerpt = "".join(c if c.isprintable() else " " for c in f"{before}>>{text[start:end]}<<{after}")
        return f"column {start + 1}, `{excerpt}`: {self}"


@lru_cache
def _plain(letter: str) -> str:
    """One letter for one, so that columns stay as they are. One above or below the line keeps its height."""
    if unicodedata.decomposition(letter).startswith(("<super>", "<sub>", "<circle>")):
        return letter
    plain = _LOOK_ALIKES.get(letter) or unicodedata.normalize("NFKC", letter)
    return _LOOK_ALIKES.get(plain, plain) if len(plain) == 1 else letter


def _word(text: str) -> str:
    text = re.sub(rf"[{_LOWERED}]+", lambda found: "_" + found[0].translate(_DIGITS), text)
    text = re.sub(r"\\mathrm|[\\{}]", "", text)
    return "sqrt" if text == "√" else GREEK.get(text[0], text[0]) + text[1:]


def word_of(text: str) -> str | None:
    """The spelling that an equation's word gets, if the text is one word."""
    found = _TOKEN.fullmatch("".join(map(_plain, text.strip())))
    return _word(found[0]) if found and found.lastgroup == "word" else None


def _flat(text: str) -> Iterator[Token]:
    left_side = _LEFT_SIDE.match(text)
    position = left_side.end() if left_side else 0
    spaced = False
    while position < len(text):
        found = _TOKEN.match(text, position)
        if not found:
            mend = _MENDS.get(text[position], "use numbers, parameters, + - * / ^, brackets and functions")
            if unicodedata.decomposition(text[position]).startswith("<super>"):
                mend = "write ^ and put the whole exponent in brackets"
            raise SlipError(position, position + 1, f"this is not arithmetic: {mend}")
        kind = str(found.lastgroup)
        written = found[0]
        position = found.end()
        if kind == "raised":
            exponent = Token("number", written.translate(_DIGITS), *found.span())
            yield Token("sign", "^", *found.span())
            yield Token("group", "(", *found.span(), inner=(exponent,))
        elif kind != "space":
            plain = _word(written) if kind == "word" else _SPELLINGS.get(written, written.strip("\\°"))
            yield Token(kind, plain, *found.span(), spaced, latex=written.startswith("\\"))
        spaced = kind == "space"


@lru_cache  # as many equations share their definitions
def doubts_of(text: str) -> tuple[str, ...]:
    """A clause for each part that may not mean what it is read as."""
    parts = doubtful_parts("".join(map(_plain, text)))
    return tuple(f"`{' '.join(text[start:end].split())}` {mend}" for start, end, mend in parts)


@lru_cache
def tokens_of(text: str) -> tuple[Token, ...]:
    if len(text) > MOST_LENGTH:
        raise SlipError(MOST_LENGTH, len(text), f"it is longer than {MOST_LENGTH} characters: shorten it")
    text = "".join(map(_plain, text))
    if found := _DECIMAL_MARK.search(text):
        other = "a space after a comma between arguments" if found[1] == "," else "* for a product"
        raise SlipError(*found.span(), f"this may be one number or two: write a decimal point, or {other}")
    if trap := first_trap(text):
        raise SlipError(*trap)
    text = text.replace(MINUS, "-")
    opened: list[Token] = []
    levels: list[list[Token]] = [[]]
    for token in _flat(text):
        if token.kind == "open":
            if len(opened) == MOST_NESTING:
                raise SlipError(token.start, token.end, f"brackets nest over {MOST_NESTING} deep: use fewer")
            opened.append(token)
            levels.append([])
        elif token.kind == "close":
            if not opened:
                raise SlipError(token.start, token.end, "this bracket closes none: remove it, or open one")
            first = opened.pop()
            inner = tuple(levels.pop())
            closer = _CLOSERS[first.text]
            if token.text != closer:
                mend = f"the {first.text} of column {first.start + 1} is still open: close it with {closer}"
                raise SlipError(token.start, token.end, mend)
            unprinted = first.text == "{" and not first.latex and "\\" in text
            levels[-1].append(replace(first, kind="group", end=token.end, inner=inner, latex=unprinted))
        else:
            levels[-1].append(token)
    if opened:
        last = opened[-1]
        raise SlipError(last.start, last.end, f"this bracket is never closed: add {_CLOSERS[last.text]}")
    return tuple(levels[0])
