"""Decks for another solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solver_decks import DIALECTS, check_abaqus_deck, results, write_deck
from solver_decks.clearances import clearances

from ..arguments import checked
from ..case import Case
from ..casefile import load_case
from ..errors import AnalysisError, InputError
from ..inputs import PathLike, suggestion
from ..modelling import build_problems, check_case
from ..modelling.gauges import gauges
from ..storage import archive
from ..storage.atomic import write_atomic, write_json
from ..storage.cases import case_to_dict
from ..storage.deck_folder import EXPORT_SCRIPT, FORMAT, INDEX, READ_OUT, clear_decks, solved_files
from ..storage.folders import make_folder
from ..storage.revision import revision_for
from ..storage.run_folder import forget_other_cases


@checked
def deck(
    case: PathLike | Case,
    out: PathLike,
    format: str = "calculix",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Path]:
    """Writes a deck for each load of a case, for another solver, and what `post` needs to read its results.

    Args:
        case: A case file's path, or a `Case`.
        out: The folder for the decks, each of which is named `<load>.inp`.
        format: `calculix` or `abaqus`.
        overrides: Values that replace those of the case, by their dotted keys.

    Returns:
        The path of each load's deck.

    Raises:
        InputError: If the case or the format cannot be used, or the folder holds the results of another deck.
        AnalysisError: If the joint cannot be meshed, or a deck breaks one of Abaqus's rules.

    Examples:
        >>> import fegen
        >>> decks = fegen.deck(fegen.example("t-filled"), "decks", overrides={"mesh.level": "coarse"})
        >>> decks["brace_tension"].name
        'brace_tension.inp'
    """
    from ..modelling.stiffener_read_out import stiffener_probes  # loads the mesher

    case = load_case(case, overrides)
    if format not in DIALECTS:
        raise InputError(f"format = {format!r} is unknown: {suggestion(format, DIALECTS)}")
    check_case(case)
    folder = make_folder(out)
    problems = build_problems(case)
    texts = {load.name: write_deck(p.model, load, format) for p in problems for load in p.model.load_cases}
    decks = {name: folder / f"{name}.inp" for name in texts}
    for name, path in decks.items():
        _refuse_stale_results(path, texts[name])
    clear_decks(folder)
    forget_other_cases(folder, case)
    loads = {}
    for number, problem in enumerate(problems):
        for load in problem.model.load_cases:
            write_atomic(decks[load.name], texts[load.name])
            figures = {"symmetry": "".join(problem.mesh.symmetry), **problem.mesh.figures}
            loads[load.name] = {"model": number, "nominal": problem.loads[load.name].nominal, "mesh": figures}
    if format == "abaqus":
        write_atomic(folder / EXPORT_SCRIPT, results.odb_export_script())
    readers = [
        {
            "nodes": p.model.nodes,
            "probes": p.probes,
            "gauges": gauges(case.joint, p.model),
            "contacts": clearances(p.model),
            "stiffeners": stiffener_probes(case.joint, p.mesh, p.model.connectors),
        }
        for p in problems
    ]
    archive.save(readers, folder / READ_OUT)
    stored = case_to_dict(case)
    write_json(
        {"format": FORMAT, "model_revision": revision_for(stored), "case": stored, "loads": loads},
        folder / INDEX,
    )
    if format == "abaqus":
        for name, path in decks.items():
            _check_for_abaqus(path, texts[name])
    return decks


def _check_for_abaqus(path: Path, text: str) -> None:
    """The tests cannot try every joint, and a deck that is overconstrained may still solve."""
    if faults := check_abaqus_deck(text):
        raise AnalysisError(
            f"{path} was written, but breaks a rule of Abaqus at {faults[0]}. That is a fault of fegen's, and not of "
            "your case: please report it, and meanwhile use fegen run or --format calculix"
        )


def _refuse_stale_results(path: Path, text: str) -> None:
    """Results on the same mesh, but for another friction or concrete, would pass every check of `post`."""
    found = solved_files(path.parent, path.stem)
    if found and not (path.exists() and path.read_text("utf-8", "replace") == text):
        raise InputError(
            f"{found[0]} holds the results of another deck, and would be read as this one's: "
            "move it away, or choose another folder"
        )
