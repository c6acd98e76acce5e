"""A run's folder. result.json is written last, so a folder that has it is complete."""

import json
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from postproc.flags import flags_of
from postproc.readout.hot_spots import KEYS

from .. import __version__
from ..arguments import is_path, wrong_type
from ..case import Case
from ..errors import InputError
from ..inputs import PathLike
from ..results.result import Result
from ..results.summary import Summary
from . import archive
from .atomic import write_json
from .cases import case_from_dict, case_to_dict
from .deck_folder import INDEX
from .derived import COMPARISON, LIVES, MESH, RUN_TABLES, forget
from .folders import SWEEP_PLAN, read_stored
from .solved_states import STATES

FORMAT = 1
SUMMARY = "result.json"
PATHS = "paths.npz"
VIEW = "view.json"
TOE = "toe.csv"
FIGURES = ("scf_round_toe", "read_out")
FIGURE_KINDS = ("png", "svg")
MESH_RECORD = "mesh.json"
_JOB_FILES = (".inp", ".frd", ".dat", ".sta", ".cvg", ".12d", ".log")


def versions() -> dict[str, str]:
    found = {"fegen": __version__}
    for package in ("numpy", "scipy", "gmsh", "cvxopt"):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def same_joint(one: Case, other: Case) -> bool:
    """Whether one's solution is the other's too, however it is named and read."""
    hot_spot = replace(one.hot_spot, min_distance=other.hot_spot.min_distance)
    return case_to_dict(one) == case_to_dict(replace(other, name=one.name, hot_spot=hot_spot))


def recorded_case(path: Path) -> Case | None:
    """The case that one of our JSON files names; None if there is no such file."""
    with suppress(OSError, ValueError, KeyError, TypeError, InputError):
        return case_from_dict(json.loads(path.read_bytes())["case"])
    return None


def is_in_sweep(folder: Path) -> bool:
    """Whether it is the folder of one of a sweep's cases."""
    return (folder.resolve().parent.parent / SWEEP_PLAN).exists()


def forget_other_cases(folder: Path, case: Case) -> None:
    """Removes a mesh of another joint, and a life of another joint that has no run here to rest on."""
    meshed = recorded_case(folder / MESH_RECORD)
    if meshed and _mesh_inputs(meshed) != _mesh_inputs(case):
        forget(folder, MESH)
    assessed = recorded_case(folder / "life.json")
    if assessed and not same_joint(assessed, case) and not (folder / SUMMARY).exists():
        forget(folder, LIVES)


def _mesh_inputs(case: Case) -> list[object]:
    return [case_to_dict(case)["joint"], case.mesh.level, case.mesh.kind, case.hot_spot.min_distance]


def forget_read_out(folder: Path) -> None:
    """Removes all that rests on a run's SCFs, and keeps the stresses that they were read from."""
    if (folder / SUMMARY).exists():
        forget(folder, LIVES)
    if not (folder / SWEEP_PLAN).exists():  # whose comparison it would be
        forget(folder, COMPARISON)
    forget(folder, RUN_TABLES)


def _calculix_jobs(folder: Path, loads: list[str]) -> list[Path]:
    """The earlier run's. Those of the run that replaces it are there already, and are newer."""
    jobs = folder / "calculix"
    finished = (folder / SUMMARY).stat().st_mtime
    if (jobs / INDEX).exists():  # the user's own folder of decks
        return []
    paths = [jobs / Path(load + suffix).name for load in loads for suffix in _JOB_FILES]
    return [path for path in paths if path.exists() and path.stat().st_mtime <= finished]


def clear(folder: Path) -> None:
    """Removes what an earlier run wrote, so that none of it passes for the new run's."""
    fields = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        loads = list(summary["checks"])
        fields = [folder / Path(f"{load}.vtu").name for load in loads]
        if summary["solver"] == "calculix":
            fields += _calculix_jobs(folder, loads)
    forget_read_out(folder)
    for path in (*fields, folder / VIEW, folder / STATES, folder / SUMMARY):
        path.unlink(missing_ok=True)


def check_figures(kind: str | None) -> None:
    if kind not in (None, *FIGURE_KINDS):
        raise InputError(f"figures = {kind!r} is unknown: use png or svg")


def stored_warnings(result: Result) -> list[dict[str, object]]:
    """The run's, then those of single SCFs with the rows of scf.csv that they belong to."""
    rows = result.scf[result.scf["note"] != ""]
    general = {caution.flag for caution in result.cautions}
    return [
        *({"flags": [caution.flag], "text": caution.text} for caution in result.cautions),
        *(
            {"flags": sorted(flags_of(row["flags"]) - general), "text": row["note"]}
            | {key: row[key] for key in KEYS}
            for row in rows.to_dict("records")
        ),
    ]


def write_summary(result: Result, folder: Path) -> None:
    forget_other_cases(folder, result.case)
    content = {"format": FORMAT, "case": case_to_dict(result.case), **result.summary}
    texts = [each for each in result.extra if isinstance(each, str)]
    if texts:
        content["extra_formulae"] = texts
    write_json(content | {"warnings": stored_warnings(result)}, folder / SUMMARY)


def load_result(folder: PathLike) -> Result:
    """Opens the results of an earlier run. It writes nothing.

    Args:
        folder: The folder of a run, or of one case of a sweep.

    Returns:
        The result, as `run` returned it.

    Raises:
        InputError: The folder holds no finished run, or a damaged one.

    Examples:
        >>> first = next(iter(sweep.folders.values()))
        >>> fegen.load_result(first).ratios["beta"]
        0.3
    """
    if not is_path(folder):
        raise wrong_type("folder", folder, "the path of a run's folder")
    stored = read_stored(Path(folder) / SUMMARY, FORMAT, "the folder of a finished run")
    del stored["format"]
    stored.pop("warnings", None)  # which follow from the rest
    case = case_from_dict(stored.pop("case", None))
    extra = tuple(map(str, stored.pop("extra_formulae", ())))
    return Result(case, Summary(stored), **archive.load(Path(folder) / PATHS), extra=extra)
