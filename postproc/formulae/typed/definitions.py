"""The named parts that equations share, and how they are written out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from ..parameters import VARIABLES
from .arithmetic import BENDING, Node, Operation, names_in, substituted
from .parsing import check_size, parse

# M/(We*sigma_n) of Zheng et al. (2018), Eqs (5)-(12), with M = F*L/4.
USUAL_PARTS = {BENDING: "4*beta*tau*alpha / (two_gamma*(1 - (1 - 2/two_gamma)^4*(1 - modular_ratio)))"}


@contextmanager
def within(where: str) -> Iterator[None]:
    """Puts the place before any fault."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}, {error}") from None


@lru_cache(maxsize=512)
def parsed(text: str, *own_names: str) -> Node:
    """With the definitions and constants, which are `own_names`, still as names."""
    return parse(text, (*VARIABLES, BENDING), own_names)


def meanings_of(definitions: Mapping[str, str], *constants: str) -> dict[str, Node]:
    """Each definition, with the others that it uses written out."""
    trees = {}
    for name, text in {**USUAL_PARTS, **definitions}.items():
        with within(f"define, {name}"):
            if name in constants:
                raise ValueError("a constant has this name too: rename one")
            trees[name] = parsed(text, *definitions, *constants)
    trees[BENDING] = Operation(BENDING, (trees[BENDING],))
    uses = {name: [used for used in names_in(tree) if used in trees] for name, tree in trees.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise ValueError(f"define, {' needs '.join(error.args[1][::-1])}: break that circle") from None
    for name in order:
        with within(f"define, {name}"):
            trees[name] = check_size(substituted(trees[name], trees))
    return trees


def definitions_in(text: str, definitions: Mapping[str, str], *constants: str) -> dict[str, str]:
    """Those that an equation uses, itself or through others."""
    used = {}
    texts = [text]
    while texts:
        for name in names_in(parsed(texts.pop(), *definitions, *constants)):
            if name in definitions and name not in used:
                used[name] = definitions[name]
                texts.append(definitions[name])
    return used
