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
_BOOLEAN = re.compile(r"(?i)^([^#=]*=)((?:[\s\[\],]*(?:true|false))+)(?=[\s\],]*(#|$))")
# Valid TOML, but [10,5, 12,5] would be read as four numbers where two were meant.
_COMMA_LIST = re.compile(r"[^#=]*=\s*\[\s*(-?\d+(,\d+)?,\s+)*-?\d+(,\d+)?\s*\]")
_MOST_RETRIES = 50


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
    for _retry in range(_MOST_RETRIES):
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).rpartition(" (at ")
        except (RecursionError, ValueError):
            raise InputError("a value is nested too deeply or is an absurd number: simplify it") from None
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        line = lines[number - 1]
        lines[number - 1] = _BOOLEAN.sub(lambda found: found[1] + found[2].lower(), line)
        if lines[number - 1] == line:
            break
    line = line.strip()[:100]
    code = re.sub(r"\s+#.*", "", line)
    mend = next(mend for sign, mend in _MENDS.items() if re.search(sign, code))
    if re.search("overwrite|twice|redefine", cause):
        mend = "give each key and each [table] once"
    raise InputError(f"line {number} is not valid TOML ({cause[:100]}): `{line}`: {mend}")
