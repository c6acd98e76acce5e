"""An equation's tree as a function of joints. Published, fitted and typed equations are all of this kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ..readout.paths import Floats
from .parameters import Parameters
from .typed.arithmetic import Name, Node, fault_of, substituted, value_of, without_bending
from .typed.definitions import USUAL_PARTS, definitions_in, meanings_of, parsed
from .typed.notations import as_text


@dataclass(frozen=True)
class Expression:
    """Text is read when it is first needed, since a command uses few of the bundled equations."""

    source: str | Node
    parts: Mapping[str, str] = field(default_factory=dict)  # that its text may name
    needs: tuple[str, ...] = ()  # further parameters, without which it has no value
    printed: str = ""  # a shorter way to write it

    @cached_property
    def outline(self) -> Node:
        """With its parts as names."""
        return parsed(self.source, *self.parts) if isinstance(self.source, str) else self.source

    @cached_property
    def used_parts(self) -> dict[str, str]:
        if not isinstance(self.source, str):
            return {}
        return definitions_in(self.source, {**USUAL_PARTS, **self.parts})

    @cached_property
    def tree(self) -> Node:
        if not self.used_parts:
            return self.outline
        return substituted(self.outline, meanings_of(self.used_parts))

    @cached_property
    def _local(self) -> Node:
        return without_bending(self.tree)

    def __call__(self, p: Parameters) -> Floats:
        unknown = sum((0 * getattr(p, name) for name in self.needs), np.zeros(len(p)))
        return value_of(self.tree, partial(getattr, p)) + unknown

    def __str__(self) -> str:
        return self.printed or as_text(self.outline, 6)

    def chord_bending(self, p: Parameters) -> Floats | None:
        """The part of its value that comes from the chord's bending as a beam, if it marks one."""
        if self._local == self.tree:
            return None
        return self(p) - value_of(self._local, partial(getattr, p))

    def fault(self, p: Parameters) -> str:
        """Why one joint has no value."""
        lookup = partial(getattr, p)
        for tree in (*map(Name, self.needs), self.tree, self._local):
            if np.isnan(value_of(tree, lookup)).any():
                step, cause = fault_of(tree, lookup)
                if isinstance(step, Name) and p.lacks(step.name):
                    cause = "is of a brace that this joint does not have"
                return f"not defined here, as {as_text(step, 6)[:80]} {cause}"
        return "not defined here"


def in_beta(*coefficients: float) -> str:
    """The text of c0 + c1*beta + c2*beta^2 + c3*two_gamma, as far as there are coefficients."""
    terms = zip(coefficients, ("", "*beta", "*beta^2", "*two_gamma"), strict=False)
    return f"({' + '.join(f'{value}{term}' for value, term in terms)})"
