"""The one table of formulae: each module of published/, and each JSON or formula file of fitted/."""

import tomllib
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from .definition import Formula
from .published import published_formulae

FITTED_FOLDER = Path(__file__).with_name("fitted")


@cache
def _shipped(path: Path) -> Formula:
    from .fitted_json import FittedFormula
    from .typed.reading import read_formula

    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return FittedFormula.from_json(text).formula()
    return read_formula(tomllib.loads(text), path.stem).formula(by_user=False)


def check_unused(name: str) -> None:
    """A typed formula must not pass for a bundled one."""
    if name.lower() in map(str.lower, table()):
        raise ValueError(f'name "{name}" is that of a bundled formula: use another, such as "my-{name}"')


def table(extra: Iterable[Formula] = ()) -> dict[str, Formula]:
    """Every formula by name: the papers', the fitted ones, then the design codes'.

    One of `extra` replaces a bundled fitted formula of its name.
    """
    formulae = {formula.name: formula for formula in published_formulae()}
    files = sorted(path for path in FITTED_FOLDER.glob("*") if path.suffix in (".json", ".toml"))
    for group in ([_shipped(path) for path in files], list(extra)):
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
