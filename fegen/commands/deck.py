"""Decks for another solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solver_decks import DIALECTS, results, write_deck
from solver_decks.clearances import clearances

from ..case import Case
from ..casefile import load_case
from ..errors import InputError
from ..inputs import PathLike, suggestion
from ..modelling import build_problems, check_case
from ..modelling.gauges import gauges
from ..storage import archive
from ..storage.atomic import write_atomic, write_json
from ..storage.cases import case_to_dict
from ..storage.deck_folder import EXPORT_SCRIPT, FORMAT, INDEX, READ_OUT, clear_decks, solved_files
from ..storage.folders import make_folder
from ..storage.revision import REVISION
from ..storage.run_folder import forget_other_cases


def deck(
    case: PathLike | Case,
    out: PathLike,
    format: str = "calculix",
    *,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Path]:
    """Writes <load>.inp for each load, and what `post` needs. Returns the decks by load."""
    from ..modelling.stiffener_read_out import stiffener_probes  # loads the mesher

    case = load_case(case, overrides)
    if format not in DIALECTS:
        raise InputError(f"format = {format!r} is unknown: {suggestion(format, DIALECTS)}")
    check_case(case)
    folder, problems = make_folder(out), build_problems(case)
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
    write_json(
        {"format": FORMAT, "model_revision": REVISION, "case": case_to_dict(case), "loads": loads},
        folder / INDEX,
    )
    return decks


def _refuse_stale_results(path: Path, text: str) -> None:
    """Results on the same mesh, but for another friction or concrete, would pass every check of `post`."""
    found = solved_files(path.parent, path.stem)
    if found and not (path.exists() and path.read_text("utf-8", "replace") == text):
        raise InputError(
            f"{found[0]} holds the results of another deck, and would be read as this one's: "
            "move it away, or choose another folder"
        )
