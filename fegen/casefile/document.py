"""A case file as nested tables, before its values are checked."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..folders import PathLike
from ..inputs import read_text
from ..inputs.decimals import PLAIN
from .schema import is_key, unknown_key

# Keys that say the same thing in two ways.
ALTERNATIVES = (
    ("diameter", "width", "beta"),
    ("thickness", "two_gamma", "tau"),
    ("length", "alpha"),
    ("gap", "eccentricity"),
    ("young", "grade"),
)
_TOML_MENDS = {
    r"[\u201c\u201d\u2018\u2019\u201e]": "replace the curly quotes with straight ones",
    r"=\s*-?\d+,\d": "write a decimal point, not a comma",
    r"=\s*-?\.\d": "write a 0 before the decimal point",
    r"=\s*[\d.]+\s*[tdTD]\b": 'put a multiple in quotes, such as "0.5t"',
    r"=\s*[\d.]+\s*[a-zA-Z°]": "leave out the unit",
    r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b": "write true or false",
    r"=\s*\[?[a-zA-Z]": "put words in quotes",
    r"": "write key = value or [table], once each, with text in quotes",
}


def _lower_keys(value: Any, where: str = "") -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, where) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if (name := key.strip().lower()) in table:
            raise InputError(f"{where}{name} is given twice, in different letter case: remove one")
        table[name] = _lower_keys(item, f"{where}{name}.")
    return table


def read_document(path: PathLike) -> dict[str, Any]:
    # Word processors and web pages leave no-break spaces, which TOML refuses outside strings.
    text = read_text(Path(path), 2**20, comments=True).replace("\u00a0", " ")
    try:
        document: dict[str, Any] = _lower_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip().split("\n")
        number = (
            min(int(found[1]), len(lines)) if (found := re.search(r"line (\d+)", str(error))) else len(lines)
        )
        line, cause = lines[number - 1].strip()[:100], str(error).partition(" (at")[0]
        mend = next(mend for sign, mend in _TOML_MENDS.items() if re.search(sign, line))
        raise InputError(f"{path}, line {number}, is not valid TOML ({cause}): `{line}`: {mend}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path} is nested too deeply or holds an absurd number: simplify it") from error
    return {"name": Path(path).stem} | document


def parse_value(text: str) -> Any:
    """A TOML value; bare words and multiples need no quotes."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if PLAIN.fullmatch(text) and not text.lstrip("+-").isdigit():
        return float(text)  # also .5, which TOML refuses
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        listed = text.startswith("[") and text.endswith("]") and text.count("[") == 1
        return [parse_value(item) for item in text[1:-1].split(",")] if listed else text


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} has no value: write key=value, such as brace.beta=0.4")
        key, value = key.strip().lower(), parse_value(text)
        overrides[key] = text if key == "name" and not isinstance(value, str) else value
    return overrides


def rivals(key: str) -> list[str]:
    """The keys of the same table that `key` replaces."""
    return [other for group in ALTERNATIVES if key in group for other in group if other != key]


def apply_overrides(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    result = copy.deepcopy({key: value for key, value in document.items() if key != "sweep"})
    for dotted, value in overrides.items():
        if not is_key(dotted):
            raise unknown_key(dotted)
        *tables, key = dotted.split(".")
        table: Any = result
        for name in tables:
            if isinstance(table, list) and name.isdigit() and int(name) <= len(table):
                table = table[int(name) - 1]
            elif isinstance(table, dict) and not name.isdigit():
                table = table.setdefault(name, {})
            else:
                table = None
        if not isinstance(table, dict):
            raise InputError(f"{dotted} cannot be set, as the case has no such table: add it to the file")
        for rival in rivals(key):
            if ".".join([*tables, rival]) in overrides:
                raise InputError(f"{dotted} and {rival} are both set, but exclude each other: keep one")
            table.pop(rival, None)
        table[key] = value
    return result
