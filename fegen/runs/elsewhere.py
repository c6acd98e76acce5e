"""Decks for another solver, and SCFs from its results or from an earlier run."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from solver_decks import DIALECTS, ResultError, results, write_deck
from solver_decks.model import Floats
from solver_decks.results.table import column_name

from ..case import Case
from ..casefile import load_case
from ..casefile.stored import case_from_dict, case_to_dict
from ..errors import InputError
from ..files import write_atomic, write_json
from ..folders import SWEEP_PLAN, PathLike, make_folder, read_stored
from ..inputs import numbers, read_table, read_text, suggestion
from ..modelling import build_problems, check_case
from . import archive
from . import folder as run_folder
from .result import Result
from .solving import load_names, toe_stresses

FORMAT = 1
_INDEX, _READ_OUT = "deck.json", "read_out.npz"
_SUFFIXES = (".frd", ".rpt", ".csv")


def deck(
    case: PathLike | Case,
    out: PathLike,
    format: str = "calculix",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Path]:
    """Writes <load>.inp for each load, and what `post` needs. Returns the decks by load."""
    case = load_case(case, overrides)
    if format not in DIALECTS:
        raise InputError(f"format = {format!r} is unknown: {suggestion(format, DIALECTS)}")
    check_case(case)
    folder, problems = make_folder(out), build_problems(case)
    texts = {load.name: write_deck(p.model, load, format) for p in problems for load in p.model.load_cases}
    decks = {name: folder / f"{name}.inp" for name in texts}
    for name, path in decks.items():
        _refuse_stale_results(path, texts[name])
    (folder / _INDEX).unlink(missing_ok=True)
    loads = {}
    for number, problem in enumerate(problems):
        for load in problem.model.load_cases:
            write_atomic(decks[load.name], texts[load.name])
            figures = {"symmetry": "".join(problem.mesh.symmetry), **problem.mesh.figures}
            loads[load.name] = {"model": number, "nominal": problem.nominal[load.name], "mesh": figures}
    if format == "abaqus":
        write_atomic(folder / "export_odb.py", results.odb_export_script())
    archive.save([{"nodes": p.model.nodes, "probes": p.probes} for p in problems], folder / _READ_OUT)
    write_json({"format": FORMAT, "case": case_to_dict(case), "loads": loads}, folder / _INDEX)
    return decks


def _result_files(folder: Path, load: str) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.stem.lower() == load and p.suffix.lower() in _SUFFIXES)


def _refuse_stale_results(path: Path, text: str) -> None:
    """Results on the same mesh, but for another friction or concrete, would pass every check of `post`."""
    found = _result_files(path.parent, path.stem)
    if found and not (path.exists() and path.read_text("utf-8", "replace") == text):
        raise InputError(
            f"{found[0]} holds the results of another deck, and would be read as this one's: "
            "move it away, or choose another folder"
        )


def _read_stresses(path: Path, nodes: Floats) -> Floats:
    suffix = path.suffix.lower()
    if suffix == ".frd":
        return results.read_frd(path, nodes).stresses
    try:
        if suffix == ".rpt":
            return results.read_field_report(read_text(path), nodes).stresses
        table = read_table(path)
        known = {name: numbers(table, name, allow_empty=True) for name in table if column_name(name)}
        return results.read_nodal_table(table.assign(**known), nodes).stresses
    except ResultError as error:
        raise ResultError(f"{path}: {error}") from error


def _from_result_files(folder: Path, index: Mapping[str, Any]) -> Result:
    case, models = case_from_dict(index.get("case")), archive.load(folder / _READ_OUT)
    paths, sources = [], {}
    for load in load_names(case):
        found = _result_files(folder, load)
        if len(found) != 1:
            mend = "keep one" if found else f"solve {load}.inp, and put {load}.frd, .rpt or .csv beside it"
            raise InputError(
                f"{folder} has {' and '.join(p.name for p in found) or 'no results'} for {load}: {mend}"
            )
        entry = index["loads"][load]
        model = models[entry["model"]]
        stresses = _read_stresses(found[0], model["nodes"])
        needed = np.unique(np.concatenate([probe.nodes.ravel() for probe in model["probes"]]))
        if (absent := needed[~np.isfinite(stresses[needed]).all(axis=1)]).size:
            raise ResultError(
                f"{found[0]} lacks stresses at {absent.size} nodes near the weld, such as node {absent[0] + 1}: "
                "export all the steel, and check that the file is whole"
            )
        paths += toe_stresses(load, model["probes"], entry["nominal"], stresses)
        sources[load] = found[0].name
    summary = {
        "solver": "external",
        "versions": run_folder.versions(),
        "sources": sources,
        "mesh": {load: entry["mesh"] for load, entry in index["loads"].items()},
        "nominal_stress": {load: entry["nominal"] for load, entry in index["loads"].items()},
        "checks": {load: {} for load in sources},
    }
    return Result(case, summary, tuple(paths))


def _read_folder(folder: Path) -> tuple[Result, bool]:
    """Its result, and whether that is from result files. A run serves until its decks have newer results."""
    if not (folder / _INDEX).exists():
        return run_folder.load_result(folder), False
    index = read_stored(folder / _INDEX, FORMAT, "a folder that fegen deck wrote")
    if (summary := folder / run_folder.SUMMARY).exists():
        run = run_folder.load_result(folder)
        own = run.summary["solver"] != "external"
        if run_folder.same_joint(run.case, case_from_dict(index.get("case"))):
            solved = [path.stat().st_mtime for load in index["loads"] for path in _result_files(folder, load)]
            if not solved or (own and max(solved) < summary.stat().st_mtime):
                return run, False
            index["case"] = case_to_dict(run.case)  # keeps the read-out that was last chosen
        elif own:
            raise InputError(
                f"{folder} holds a run of one case and the decks of another: move {summary.name} away to read "
                f"the decks' results, or {_INDEX} to read the run again"
            )
    return _from_result_files(folder, index), True


def post(
    folder: PathLike,
    out: PathLike | None = None,
    *,
    rule: str | None = None,
    stress: str | None = None,
    figures: str | None = None,
) -> Result:
    """SCFs from the results beside a folder's decks, or again from a run, written to `out` or that folder."""
    run_folder.check_figures(figures)
    source = Path(folder)
    stored, from_files = _read_folder(source)
    result = stored.reread(rule, stress)
    target = make_folder(out or source)
    if from_files or not target.samefile(source):
        run_folder.clear(target)
        if not from_files and (source / run_folder.VIEW).exists():
            shutil.copy(source / run_folder.VIEW, target)
    elif result is not stored:
        if (source.resolve().parent.parent / SWEEP_PLAN).exists():
            raise InputError(
                f"{source} is a case of a sweep, whose results.csv must keep to one read-out: give another --out"
            )
        run_folder.clear_lives(target)
    run_folder.write_tables(result, target, figures=figures)
    run_folder.write_summary(result, target)
    return result
