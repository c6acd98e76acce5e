"""Which formulae stand beside a run's SCFs. The others are named, with the reason."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from postproc.flags import Flag, flags_of

_MOST = 3  # of the bundled formulae, unless some load needs another
_OBJECTIONS = {  # from the mildest
    Flag.OUT_OF_RANGE: "out of range",
    Flag.OTHER_SET_UP: "made for another kind of joint or set-up",
    Flag.UNSAFE_FORMULA: "found unsafe",
}


@dataclass(frozen=True)
class FormulaChoice:
    leading: list[str]
    others: dict[str, str]  # why each does not lead

    @property
    def reasons(self) -> str:
        """The others, as a clause."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.others.items():
            by_reason.setdefault(reason, []).append(name)
        return "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())


def _gravest_objection(cell: str) -> int:
    """From 1; 0 for none."""
    flags = flags_of(cell)
    return max((rank for rank, flag in enumerate(_OBJECTIONS, start=1) if flag in flags), default=0)


def choose_formulae(values: Iterable[Mapping[str, Any]], own: Collection[str] = ()) -> FormulaChoice:
    """From rows of formulae.csv: the user's `own`, those that suit the joint, and the nearest for any other load."""
    overall: dict[str, int] = {}  # the objection to each formula's best value
    by_load: dict[str, dict[str, int]] = {}  # the same under each load, for the bundled ones
    for row in values:
        if math.isnan(row["scf"]):
            continue
        name = row["formula"]
        objection = _gravest_objection(row["flags"])
        overall[name] = min(objection, overall.get(name, objection))
        if name not in own:
            of_load = by_load.setdefault(row["load"], {})
            of_load[name] = min(objection, of_load.get(name, objection))
    leading = [name for name, objection in overall.items() if not objection and name not in own][:_MOST]
    for of_load in by_load.values():
        nearest = [name for name, objection in of_load.items() if objection == min(of_load.values())]
        if set(nearest).isdisjoint(leading):
            leading.append(nearest[0])
    leading += [name for name in overall if name in own]
    reasons = ["suitable too", *_OBJECTIONS.values()]
    others = {name: reasons[objection] for name, objection in overall.items() if name not in leading}
    return FormulaChoice(leading, others)
