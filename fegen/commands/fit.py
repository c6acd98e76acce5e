"""Fit a new formula to a sweep or a table of SCFs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from postproc.formulae.stored import FittedFormula
from postproc.formulae.typed.formula_file import FormulaFile
from postproc.formulae.typed.writing import MARK, as_latex_page, as_sheet, as_toml
from postproc.readout.hot_spots import STRESSES
from postproc.readout.rules import RULES

from ..errors import InputError
from ..inputs import PathLike
from ..results.formulae import as_input_error, read_formula_file
from ..storage.atomic import write_atomic
from ..storage.comparison_files import PAIRS, SUMMARY, compared_formulae, remove_comparison
from ..sweeps.scf_sources import Source, is_sweep, label_of, read_scfs, write_tables
from ..sweeps.unfollowed import unfollowed_keys

if TYPE_CHECKING:
    from postproc.fitting import Fit

_WRITERS = {".toml": as_toml, ".tex": as_latex_page, "-spreadsheet.csv": as_sheet}


def fit(
    source: Source,
    out: PathLike | None = None,
    *,
    form: PathLike = "power",
    name: str | None = None,
    safe_share: float = 0.95,
    rule: str | None = None,
    stress: str | None = None,
    locations: Sequence[str] = (),
    skip_corners: bool = False,
    constants: Mapping[str, object] | None = None,
) -> "Fit":
    """A new formula from the same sources as `compare`; `out` is a folder for its files.

    `form` is the name of a bundled form, or a formula file whose constants are fitted again.
    `rule` and `stress` read a sweep again, or say how a table's SCFs were read. `locations` limits the
    places that are fitted.
    """
    from postproc import fitting

    chosen = read_form(form)
    with as_input_error():
        name = fitting.check_options(chosen, name, safe_share, locations)
    for key, value, allowed in (("rule", rule, RULES), ("stress", stress, STRESSES)):
        if value not in (None, *allowed):
            raise InputError(f'{key} is "{value}": use one of {", ".join(allowed)}')
        if value and not is_sweep(source):
            constants = {**(constants or {}), key: value}
    if out is not None:
        _check_replaceable(Path(out) / f"{name}.json")
        if not isinstance(chosen, str):
            _check_own_target(Path(out) / f"{name}.toml", Path(form))
    targets = {} if out is None else {Path(out) / f"{name}{end}": write for end, write in _WRITERS.items()}
    taken = [path for path in targets if _is_foreign(path)]
    scfs, notes = read_scfs(source, constants, lambda joint: [(rule, stress)])
    if (label := label_of(source)) and "case" in scfs:
        own = () if isinstance(chosen, str) else chosen.formula().parameters or ()
        if keys := unfollowed_keys(Path(label), set(scfs["case"]), own):
            notes.append(f"Its sweep varies {', '.join(keys)}, for which the formula has no parameter")
    origin = "Fitted to a table of SCFs"
    if is_sweep(source):
        origin = f"Fitted to a fegen sweep of {scfs['case'].nunique()} joints"
    with as_input_error(label_of(source)):
        fitted = fitting.fit(
            scfs,
            chosen,
            name,
            safe_share=safe_share,
            locations=locations,
            skip_corners=skip_corners,
            source=origin,
            notes=(
                *notes,
                *(f"{path.name} was not written, as another file has that name" for path in taken),
            ),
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


def read_form(form: PathLike) -> str | FormulaFile:
    from postproc.fitting.forms import FORMS

    if isinstance(form, str) and (form in FORMS or not (Path(form).suffix or Path(form).is_file())):
        return form
    if not isinstance(file := read_formula_file(form, as_form=True), FormulaFile):
        raise InputError(f"{form} is a fit's JSON file: give --form {file.form}, or a formula file in TOML")
    return file


def _remove_outdated_comparison(folder: Path, file: FormulaFile, source: Source) -> None:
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


def _check_own_target(path: Path, form: Path) -> None:
    if _is_foreign(path) or (path.exists() and path.samefile(form)):
        raise InputError(f"the result would replace {path}: choose another --name or --out")


def _check_replaceable(path: Path) -> None:
    if path.exists():
        try:
            name = read_formula_file(path).name
        except InputError:
            raise InputError(f"{path} exists and is no fitted formula: choose another name") from None
        if name.lower() != path.stem.lower():
            raise InputError(f"{path} exists and holds another formula, {name}: choose another name")
