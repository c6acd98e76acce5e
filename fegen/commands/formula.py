"""The formulae that apply to a case, without an FE analysis."""

from collections.abc import Iterable

import pandas as pd

from ..arguments import checked
from ..casefile import CaseSource, load_case
from ..inputs import PathLike
from ..results.formulae import Extra, formula_values
from ..storage.atomic import write_csv
from ..storage.folders import make_folder


@checked
def formula(case: CaseSource, out: PathLike | None = None, extra: Iterable[Extra] = ()) -> pd.DataFrame:
    """Evaluates the [formulae](formulae.md) that cover a joint's basic loads, without an FE analysis.

    Args:
        case: A `Case`, a case file, a dict or a result, as for `load_case`.
        out: A folder for `formulae.csv`.
        extra: One further formula, or a list of them. Each is what `fit` returned, the path of a
            [formula file](formula-files.md) or of a fit's JSON file, or a dict of such a file's tables.

    Returns:
        The table of `formulae.csv`. A value suits the joint where `in_range` and `as_assumed` are both true, and
            otherwise `note` says why not.

    Raises:
        InputError: The case or a formula cannot be used.

    Examples:
        >>> fegen.formula(case)["formula"].unique().tolist()
        ['efthymiou']
    """
    values = formula_values(load_case(case), extra)
    if out is not None:
        write_csv(values, make_folder(out) / "formulae.csv")
    return values
