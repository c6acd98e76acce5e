"""What copying from a paper does to an equation, where the result would still pass as arithmetic.

The patterns are for text whose look-alikes are made plain, but whose typeset minus is still told from a hyphen.
"""

import re
from collections.abc import Iterator

MINUS = "\N{MINUS SIGN}"
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_DASH = f"[-{MINUS}]"
_NUMBER = r"(?<![A-Za-z0-9_.])(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_OPERAND = r"(?:[^\W\d]|[(\[{√∛∜]|\\(?!cdot|times|div|right|[lg]e\b|[Bb]ig)[A-Za-z{])"  # its first letter
_SPACE = r"(?:\s|\\[,;! ])"
_POWER_OF_E = "write exp(...) for a power of e, or a capital E for a power of ten"

_REFUSED = {
    rf"{_NUMBER}e(?:{_DASH}|\+)?[0-9]+(?={_OPERAND})|{_NUMBER}e{MINUS}[0-9]+(?={_SPACE}+{_OPERAND})": (
        f"this may be a power of e or of ten: {_POWER_OF_E}"
    ),
    rf"(?:{_NUMBER}\s*[*·]\s*10(?:-[0-9]+|[1-9])|(?:^|[*·])\s*10{MINUS}[0-9]+)(?![0-9.])": (
        "this may be a power of ten that has lost its ^: write 10^-4 or the like, or put spaces round the minus"
    ),
    rf"{_DASH}\s*\([1-9][0-9]*\)\s*$|(?<=[\w)\]}}])\s+\([0-9]+[a-z]\)\s*$": (
        "this may be the equation's number: remove it, or its brackets"
    ),
    rf"^\s*[(\[][0-9]+[)\]](?=\s+{_OPERAND})": "this may be the equation's number: remove it, or write * after it",
    rf"{_DASH}\s*\n\s*{_DASH}": "a line's last sign may be repeated on the next: remove one, or write +",
    rf"\^1(?=\s*(?:{_DASH}|\+))|\^{_DASH}1/": "only the 1 would be the exponent: put all of it in brackets",
    rf"(?<=\s)[{RAISED}]+√|[³⁴⁵]√": (
        "this may be a power or the root's index: write a^(1/3) for a root, or * before the root"
    ),
    rf"[{RAISED}]\s*[⁻⁺]|[{RAISED}]\s+[{RAISED}]": "this exponent has several terms: write a^(b - c)",
    rf"(?<![{RAISED}.·˙])⁰(?![.·˙][{RAISED}])": (
        "a raised 0 may be a degree sign, or have lost its decimal point: write ° or a^0.5"
    ),
    r"(?<![\w.])(?<![0-9.][eE].)0[0-9]+": "this number may have lost its decimal point: add it, or remove the 0",
}
_DOUBTED = {
    rf"{_NUMBER}e(?:{_DASH}|\+)?[0-9]+{_SPACE}+{_OPERAND}|{_NUMBER}e{MINUS}[0-9]+\s*[*·]": (
        f"is read as a power of ten: {_POWER_OF_E}"
    ),
    rf"(?<![A-Za-z_])e\^{_DASH}?[0-9.]+{_SPACE}+{_OPERAND}": (
        "is read with only the number in the exponent: write exp(...)"
    ),
    r"\^(?:2/[35]|3/[245]|4/[35]|5/[2346])(?![0-9.])": (
        "is read as a whole power and then a division: write a^(2/3) or (a^2)/3"
    ),
    r"(?:sin|cos|tan|ln|exp|sqrt|√)\s*\\?[^\W\d]\w*\s*/\s*[0-9.]+": (
        "is read with the division outside the function: put the argument in brackets"
    ),
    rf"[\w)\]}}][^\S\n]*\n\s*{_OPERAND}": (
        "is read as a product, though its two lines may be a fraction: write * or / between them"
    ),
}
# Inside brackets, a difference such as (beta - 0.52) is far the likelier.
_SUNKEN_POWER = re.compile(rf"(?:[^\W\d{RAISED}]+|[)\]]|\b10)(?<![0-9.][eE]){MINUS}[0-9.]+")


def first_trap(text: str) -> tuple[int, int, str] | None:
    """The start, the end and the mend of what would more likely be misread than not."""
    for pattern, mend in _REFUSED.items():
        if found := re.search(pattern, text):
            return *found.span(), mend
    return None


def _is_in_brackets(text: str, position: int) -> bool:
    return sum(map(text[:position].count, "([{")) > sum(map(text[:position].count, ")]}"))


def doubtful_parts(text: str) -> Iterator[tuple[int, int, str]]:
    """Likewise of each part that is read as arithmetic has it, but may have meant something else."""
    for pattern, mend in _DOUBTED.items():
        if found := re.search(pattern, text):
            yield *found.span(), mend
    for found in _SUNKEN_POWER.finditer(text):
        if not _is_in_brackets(text, found.end()):
            yield *found.span(), "is read as a difference: write ^ for a power, or put spaces round the minus"
