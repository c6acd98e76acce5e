"""The one table of formulae: each module of published/, and each JSON or formula file of fitted/."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from .definition import Formula
from .parameters import KIND, WORDS
from .published import published_formulae

FITTED_FOLDER = Path(__file__).with_name("fitted")
_ALIASES = ("Y", "N")  # of T and K


@cache
def _shipped(path: Path) -> Formula:
    from .fitted_json import FittedFormula
    from .typed.reading import read_formula

    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return FittedFormula.from_json(text).formula()
    return read_formula(tomllib.loads(text), path.stem).formula(by_user=False)


def _is_for_others(path: Path, joint: Mapping[str, object]) -> bool:
    """Whether the file plainly names another kind of joint. That takes no reading of its equations."""
    text = path.read_text(encoding="utf-8")
    stated = json.loads(text)["covers"] if path.suffix == ".json" else tomllib.loads(text)
    return any(stated.get(key) in WORDS[key] and stated[key] not in (joint[key], *_ALIASES) for key in KIND)


def check_unused(name: str) -> None:
    """A typed formula must not pass for a bundled one."""
    if name.lower() in map(str.lower, table()):
        raise ValueError(f'name "{name}" is that of a bundled formula: use another, such as "my-{name}"')


def table(extra: Iterable[Formula] = (), joint: Mapping[str, object] | None = None) -> dict[str, Formula]:
    """Every formula by name: the papers', the fitted ones, then the design codes'.

    One of `extra` replaces a bundled fitted formula of its name. Given a `joint`, the fitted formulae for other
    kinds may be left out, as their equations take a while to read.
    """
    extra = list(extra)
    formulae = {formula.name: formula for formula in published_formulae()}
    files = sorted(path for path in FITTED_FOLDER.glob("*") if path.suffix in (".json", ".toml"))
    if joint and not extra:  # one of which might take the place of any
        files = [path for path in files if not _is_for_others(path, joint)]
    for group in (map(_shipped, files), extra):
        taken = {formula.name for formula in published_formulae()}
        for formula in group:
            if formula.name in taken:
                raise ValueError(f'two formulae are named "{formula.name}": give one another name')
            taken.add(formula.name)
            formulae[formula.name] = formula
    return dict(
        sorted(formulae.items(), key=lambda item: item[1].code_rule or "filling" not in item[1].covers)
    )


def named(names: Iterable[str], formulae: dict[str, Formula]) -> list[Formula]:
    """Those formulae, or all of them where no name is given."""
    names = list(dict.fromkeys(names))
    for name in names:
        if name not in formulae:
            near = get_close_matches(name.lower()[:80], formulae, n=1, cutoff=0.7)
            mend = f'did you mean "{near[0]}"?' if near else f"choose from {', '.join(formulae)}"
            raise ValueError(f'there is no formula "{name}": {mend}')
    return [formulae[name] for name in names or formulae]
