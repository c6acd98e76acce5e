"""Write a result's tables, pictures and fields into a run's folder."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from solver_decks.model import Solution

from ..geometry.joint import Joint
from ..reports.run import run_figures, run_report
from ..reports.view import view_data
from ..results.result import Result
from ..storage import archive
from ..storage.atomic import atomic_path, write_atomic, write_csv
from ..storage.mesh_files import write_solution
from ..storage.run_folder import FIGURE_KINDS, FIGURES, PATHS, TOE, VIEW, is_in_sweep

if TYPE_CHECKING:
    from ..modelling.problem import Problem


def write_tables(result: Result, folder: Path, minimal: bool = False, figures: str | None = None) -> None:
    for kind in FIGURE_KINDS:
        for name in FIGURES:
            (folder / f"{name}.{kind}").unlink(missing_ok=True)
    if figures:
        for name, figure in zip(FIGURES, run_figures(result), strict=True):
            with atomic_path(folder / f"{name}.{figures}") as path:
                figure.savefig(path, dpi=130)
    stresses = {"paths": result.paths, "coarser": dict(result.coarser), "longer_welds": result.longer_welds}
    archive.save(stresses, folder / PATHS)
    if len(result.throat):
        write_csv(result.throat, folder / "throat.csv")
    if len(result.stiffeners):
        write_csv(result.stiffeners, folder / "stiffeners.csv")
    if not minimal or is_in_sweep(folder):  # whose table of all toes is joined from these
        write_csv(result.toe, folder / TOE)
    if not minimal:
        write_csv(result.formulae, folder / "formulae.csv")
        view = (folder / VIEW).read_text("ascii") if (folder / VIEW).exists() else None
        write_atomic(folder / "report.html", run_report(result, view))
    write_csv(result.scf, folder / "scf.csv")


@contextmanager
def writing_fields(
    joint: Joint, solved: Sequence[tuple["Problem", Solution]], folder: Path
) -> Iterator[None]:
    """Writes the 3D view at once, and the .vtu files while the block runs, since they mostly wait for the disk."""

    def write_solutions() -> None:
        for problem, solution in solved:
            write_solution(problem.mesh, solution, folder / f"{solution.load}.vtu")

    with ThreadPoolExecutor(1) as disk:
        written = disk.submit(write_solutions)
        write_atomic(folder / VIEW, view_data(joint, solved))
        yield
        written.result()
