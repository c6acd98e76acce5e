"""Which formulae stand beside a run's SCFs. The others are named, with the reason."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from postproc.flags import Flag, flags_of

_MOST = 3  # of the bundled formulae, unless some load needs another
_OBJECTIONS = {  # from the mildest
    Flag.OUT_OF_RANGE: "out of range",
    Flag.OTHER_SET_UP: "made for another kind of joint or set-up",
    Flag.UNSAFE_FORMULA: "found unsafe",
}


@dataclass(frozen=True)
class Choice:
    leading: list[str]
    others: dict[str, str]  # why each does not lead

    @property
    def reasons(self) -> str:
        """The others, as a clause."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.others.items():
            by_reason.setdefault(reason, []).append(name)
        return "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())


def _gravest_objection(flags: str) -> int:
    """From 1; 0 for none."""
    return max((rank for rank, flag in enumerate(_OBJECTIONS, start=1) if flag in flags_of(flags)), default=0)


def choose_formulae(values: pd.DataFrame, own: Collection[str] = ()) -> Choice:
    """From rows of formulae.csv: the user's `own`, those that suit the joint, and the nearest for any other load."""
    values = values[values["scf"].notna()]
    values = values.assign(objection=values["flags"].map(_gravest_objection))
    overall = values.groupby("formula", sort=False)["objection"].min()
    bundled = values[~values["formula"].isin(own)]
    suited = [str(name) for name in overall.index[overall == 0] if name not in own]
    leading = suited[:_MOST]
    for _, rows in bundled.groupby("load", sort=False):
        nearest = rows["formula"][rows["objection"] == rows["objection"].min()]
        if not nearest.isin(leading).any():
            leading.append(nearest.iloc[0])
    leading += [str(name) for name in overall.index if name in own]
    reasons = ["suitable too", *_OBJECTIONS.values()]
    return Choice(
        leading, {str(name): reasons[rank] for name, rank in overall.items() if name not in leading}
    )
