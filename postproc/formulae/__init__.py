"""Published and fitted SCF formulae, evaluated on arrays of joints."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..readout.paths import Floats
from .catalogue import named, table
from .definition import Formula
from .evaluation import COLUMNS, apply
from .scf_data import described, kind_of

__all__ = ["Formula", "evaluate", "scf", "table"]


def evaluate(joints: pd.DataFrame, extra: Iterable[Formula] = ()) -> pd.DataFrame:
    """Evaluates every formula that applies to each row of a table of joints.

    Args:
        joints: One joint under one load in each row: its kind, its load and its parameters.
        extra: Further formulae.

    Returns:
        The columns of `formulae.csv`. Each value has the index of its joint's row.

    Raises:
        ValueError: If a column is missing, or a value cannot be used.

    Examples:
        >>> import pandas as pd
        >>> from postproc.formulae import evaluate
        >>> joint = {"joint": "T", "chord_shape": "chs", "brace_shape": "chs", "filling": "hollow"}
        >>> joint |= {"load": "brace_opb", "beta": 0.5, "two_gamma": 24, "tau": 0.5, "alpha": 16}
        >>> evaluate(pd.DataFrame([joint])).scf.round(2).tolist()
        [4.71, 4.59]
    """
    values = apply(table(extra).values(), described(joints))
    return values[list(COLUMNS)].set_axis(joints.index[values.index])


def scf(
    formula: str | Formula, load: str, side: str, location: str, brace: int = 1, **parameters: ArrayLike
) -> Floats:
    """One raw SCF of one formula, in the shape that the parameters broadcast to.

    It does not check the validity range; `evaluate` does.

    Args:
        formula: A bundled formula's name, or a formula.
        load: The kind of load, such as `brace_tension`.
        side: `chord`, `brace` or `through`.
        location: The place on the toe, such as `saddle`.
        brace: The brace's number.
        **parameters: Numbers or arrays, such as `beta`, `two_gamma` and `tau`.

    Returns:
        The SCFs, without the formula's design factor and minimum.

    Raises:
        ValueError: If the formula has no value there, or a parameter is missing or unknown.

    Examples:
        >>> from postproc.formulae import scf
        >>> scf("efthymiou", "brace_opb", "chord", "saddle", beta=0.5, two_gamma=24, tau=[0.5, 1], alpha=16).round(2)
        array([4.71, 9.41])
    """
    chosen = named([formula], table())[0] if isinstance(formula, str) else formula
    arrays = np.broadcast_arrays(*map(np.asarray, parameters.values()))
    joints = pd.DataFrame({name: array.ravel() for name, array in zip(parameters, arrays, strict=True)})
    values = apply([chosen], described(joints.assign(load=load), kind_of(chosen), strict=True))
    values = values[(values.brace == brace) & (values.side == side) & (values.location == location)]
    if values.empty or len(values) != len(joints):
        raise ValueError(f"{chosen.name} has no value at {side} {location} of brace {brace} under {load}")
    if values.scf.isna().all():
        raise ValueError(f"{chosen.name} gives no value: {values.note.iloc[0]}")
    return values.scf.to_numpy().reshape(arrays[0].shape)
