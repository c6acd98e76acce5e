"""Fit a new formula to a sweep or a table of SCFs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from postproc.formulae.fitted_json import FittedFormula
from postproc.formulae.typed.formula_file import FormulaFile
from postproc.formulae.typed.writing import MARK, as_latex_page, as_sheet, as_toml
from postproc.readout.hot_spots import STRESSES
from postproc.readout.rules import RULES

from ..arguments import as_formula, checked, is_path
from ..errors import InputError
from ..inputs import PathLike
from ..results.formulae import Extra, as_input_error, read_formula_file
from ..storage.atomic import write_atomic
from ..storage.comparison_files import PAIRS, SUMMARY, compared_formulae, remove_comparison
from ..sweeps.scf_sources import Scfs, ScfSource, is_solved, label_of, read_scfs, write_tables
from ..sweeps.unfollowed import unfollowed_keys

if TYPE_CHECKING:
    from postproc.fitting import Fit

_WRITERS = {".toml": as_toml, ".tex": as_latex_page, "-spreadsheet.csv": as_sheet}


@checked
def fit(
    source: ScfSource,
    out: PathLike | None = None,
    *,
    form: Extra = "power",
    name: str | None = None,
    safe_share: float = 0.95,
    rule: str | None = None,
    stress: str | None = None,
    locations: Sequence[str] = (),
    skip_corners: bool = False,
    constants: Mapping[str, object] | None = None,
) -> "Fit":
    """[Fits a new formula](fitting.md#fit) to SCFs. `fegen.study.fit` is the same function.

    Args:
        source: As for `compare`.
        out: A folder for the formula's files and its table of errors.
        form: The name of a bundled form of equation. Or your own, whose constants are to be fitted: a
            [formula file](formula-files.md), a dict of its tables, or an earlier fit.
        name: The new formula's name.
        safe_share: The share of the cases in which the formula, times its design factor, is to be at least FE.
        rule: For a sweep or a run, the rule by which to read it again. For a table, how its SCFs were read.
        stress: The same for the measure of stress.
        locations: The [locations](results.md#locations) to fit; by default all.
        skip_corners: Whether to leave out the read-outs that run onto a rectangular chord's corner.
        constants: As for `compare`.

    Returns:
        The formula and its errors. Any argument that takes a formula takes this.

    Raises:
        InputError: The source or the form cannot be used, or nothing could be fitted.

    Examples:
        >>> fitted = fegen.fit(sweep, name="mine", locations=["saddle"])
        >>> fegen.formula(case, extra=fitted).query("formula == 'mine'")["side"].tolist()
        ['chord', 'brace']
    """
    from postproc import fitting

    chosen = read_form(form)
    with as_input_error():
        name = fitting.check_options(chosen, name, safe_share, locations)
    for key, value, allowed in (("rule", rule, RULES), ("stress", stress, STRESSES)):
        if value not in (None, *allowed):
            raise InputError(f'{key} is "{value}": use one of {", ".join(allowed)}')
        if value and not is_solved(source):
            constants = {**(constants or {}), key: value}
    targets = {}
    if out is not None:
        targets = {Path(out) / f"{name}{end}": write for end, write in _WRITERS.items()}
        _check_replaceable(Path(out) / f"{name}.json")
        if not isinstance(chosen, str):
            _check_own_target(Path(out) / f"{name}.toml", form)
    taken = [path for path in targets if _is_foreign(path)]
    scfs = read_scfs(source, constants, lambda joint: [(rule, stress)])
    notes = [*scfs.notes, *_unfollowed(scfs, chosen)]
    notes += [f"{path.name} was not written, as another file has that name" for path in taken]
    with as_input_error(label_of(source)):
        fitted = fitting.fit(
            scfs.table,
            chosen,
            name,
            safe_share=safe_share,
            locations=locations,
            skip_corners=skip_corners,
            source=_origin(source, scfs),
            notes=notes,
        )
    if out is not None:
        write_tables({f"{name}-fit.csv": fitted.summary}, Path(out), source)
        _remove_outdated_comparison(Path(out), fitted.file, source)
        for path in targets.keys() - taken:
            write_atomic(path, targets[path](fitted.file))
        if isinstance(fitted.formula, FittedFormula):
            write_atomic(Path(out) / f"{name}.json", fitted.formula.to_json())
        else:  # an earlier fit's, which must not pass for this one's
            (Path(out) / f"{name}.json").unlink(missing_ok=True)
    return fitted


def _unfollowed(scfs: Scfs, form: str | FormulaFile) -> Iterator[str]:
    own = () if isinstance(form, str) else form.formula().parameters or ()
    keys = unfollowed_keys(scfs.plans, set(scfs.table.get("case", ())), own)
    if keys:
        yield f"Its sweep varies {', '.join(keys)}, for which the formula has no parameter"


def _origin(source: ScfSource, scfs: Scfs) -> str:
    if is_solved(source) and "case" in scfs.table:
        return f"Fitted to a fegen sweep of {scfs.table['case'].nunique()} joints"
    return "Fitted to a table of SCFs"


def read_form(form: Extra) -> str | FormulaFile:
    from postproc.fitting import Fit
    from postproc.fitting.forms import FORMS

    if isinstance(form, Fit):
        return form.file
    if isinstance(form, str):
        may_be_file = Path(form).suffix or Path(form).is_file()
        if form in FORMS or not may_be_file:
            return form
    file = read_formula_file(as_formula("form", form), as_form=True)
    if not isinstance(file, FormulaFile):
        given = form if is_path(form) else "form"
        raise InputError(f"{given} is a fit's JSON file: give --form {file.form}, or a formula file in TOML")
    return file


def _remove_outdated_comparison(folder: Path, file: FormulaFile, source: ScfSource) -> None:
    """One of an earlier fit by this name. It stays if it is the data, from which the user may have cut rows."""
    earlier = folder / f"{file.name}.toml"
    if file.name not in compared_formulae(folder):
        return
    if earlier.is_file() and earlier.read_bytes() == as_toml(file).encode():
        return
    if Path(label_of(source) or "").resolve() not in [(folder / name).resolve() for name in (SUMMARY, PAIRS)]:
        remove_comparison(folder)


def _is_foreign(path: Path) -> bool:
    if not path.is_file():
        return path.exists()
    with path.open("rb") as file:
        return MARK.encode() not in file.readline(200)


def _check_own_target(path: Path, form: Extra) -> None:
    if _is_foreign(path) or (is_path(form) and path.exists() and path.samefile(form)):
        raise InputError(f"the result would replace {path}: choose another --name or --out")


def _check_replaceable(path: Path) -> None:
    if path.exists():
        try:
            name = read_formula_file(path).name
        except InputError:
            raise InputError(f"{path} exists and is no fitted formula: choose another name") from None
        if name.lower() != path.stem.lower():
            raise InputError(f"{path} exists and holds another formula, {name}: choose another name")
