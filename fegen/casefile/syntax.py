"""Parse TOML as people type it, or say which line is wrong and how to mend it."""

import re
import tomllib
from typing import Any

from ..errors import InputError

_MENDS = {
    r"[\u201c\u201d\u2018\u2019\u201e]": "replace the curly quotes with straight ones",
    r"^(;|//|%)": "start a comment with #",
    r'"[^"]*\\': "put text that has a backslash in single quotes",
    r"[\u2212\u2013]\s*\d": "type the minus sign as -",
    r"[\uff01-\uff5e\u3000]": "retype the full-width characters as plain ones",
    r"^[\w.]+\s*:": "write = in place of the colon",
    r"=\s*$": "give a value, or remove the line",
    r"=\s*-?\d+,\d": "write a decimal point, not a comma, and no thousands separator",
    r"[=\[,]\s*-?\.\d": "write a 0 before the decimal point",
    r"\d\.\s*($|[,\]])": "write a 0 after the decimal point",
    r"[=\[,]\s*[\d.]+\s*\*?\s*[tdTD]\b": 'put a multiple in quotes, such as "0.5t"',
    r"=\s*[\d.]+\s*[a-zA-Z°]": "leave out the unit",
    r"=\s*(?i:yes|no|on|off)\b": "write true or false",
    r"=\s*\[?[a-zA-Z]": "put words in quotes",
    r"": "write key = value or [table], with text in quotes, and close every quote and bracket",
}
# Valid TOML, but [10,5, 12,5] would be read as four numbers where two were meant.
_COMMA_LIST = re.compile(r"[^#=]*=\s*\[\s*(-?\d+(,\d+)?,\s+)*-?\d+(,\d+)?\s*\]")
# No closing quote is required, so that no match fails and is tried again further on.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
# In the outline: a bare word, a number, or a key with all its dotted parts.
_WORD = re.compile(r'[\w"-]++(?:[ \t]*+\.[ \t]*+[\w"-]++)*+')
_BOOLEAN = re.compile(r'(?i)(?<![\w".-])(?:true|false)(?![\w"-]|[ \t]*+[=.])')
MOST_PARTS = 8
_LONGEST_WORD = 1000
_MOST_INNER_TABLES = 100_000


def _outline(text: str) -> str:
    """The same length of text, with only quotes in place of each string and spaces in place of each comment."""
    return _TEXT_OR_COMMENT.sub(lambda found: (" " if found[0][0] == "#" else '"') * len(found[0]), text)


def _check_size(text: str, outline: str) -> None:
    """tomllib's time and memory grow with the square of a key's parts, and it spends 1 kB on every table."""
    inner_tables = 0
    for word in _WORD.finditer(outline):
        parts = word[0].count(".") + 1
        inner_tables += max(parts - 2, 0)  # one dot may be a decimal point
        if parts > MOST_PARTS:
            fault = f"has {parts:,} dotted parts, and is nested too deeply to be a key: remove it"
        elif len(word[0]) - word[0].count('"') > _LONGEST_WORD:
            fault = f"has over {_LONGEST_WORD:,} characters, and is too long for a key or a number: remove it"
        elif inner_tables > _MOST_INNER_TABLES:
            fault = (
                f"passes the limit of {_MOST_INNER_TABLES:,} nested tables: check that it is the right file"
            )
        else:
            continue
        number = text.count("\n", 0, word.start()) + 1
        raise InputError(f"line {number}: `{text[word.start() : word.end()][:60]}` {fault}")


def load_toml(text: str) -> dict[str, Any]:
    """tomllib, within limits that keep it quick, and with true and false in any letter case."""
    outline = _outline(text)
    _check_size(text, outline)
    letters = list(text)
    for found in _BOOLEAN.finditer(outline):
        letters[found.start() : found.end()] = found[0].lower()
    return tomllib.loads("".join(letters))


def _check_lists(lines: list[str]) -> None:
    for number, line in enumerate(lines, start=1):
        found = _COMMA_LIST.match(line)
        if found and found[1] and re.search(r"\d,\d", found[0]):
            raise InputError(
                f"line {number}: `{line.strip()[:100]}` may hold decimal commas: write decimal points, "
                "and a space after each comma between numbers"
            )


def parse_toml(text: str) -> dict[str, Any]:
    # Word processors and web pages leave no-break and zero-width spaces, which TOML refuses outside strings.
    lines = text.replace("\u00a0", " ").replace("\u200b", "").rstrip().split("\n")
    _check_lists(lines)
    try:
        return load_toml("\n".join(lines))
    except InputError:
        raise
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply or is an absurd number: simplify it") from None
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(lines)
    line = lines[number - 1].strip()[:100]
    code = re.sub(r"\s+#.*", "", line)
    mend = next(mend for sign, mend in _MENDS.items() if re.search(sign, code))
    if re.search("overwrite|twice|redefine", cause):
        mend = "give each key and each [table] once"
    raise InputError(f"line {number} is not valid TOML ({cause[:100]}): `{line}`: {mend}")
