"""The whole joint's mesh, for gmsh and ParaView."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..arguments import checked
from ..casefile import CaseSource, load_case
from ..inputs import PathLike
from ..modelling import check_case
from ..storage.atomic import write_json
from ..storage.cases import case_to_dict
from ..storage.derived import MESH, forget
from ..storage.folders import make_folder
from ..storage.mesh_files import write_msh, write_vtu
from ..storage.revision import revision_for
from ..storage.run_folder import MESH_RECORD, forget_other_cases


@dataclass(frozen=True)
class MeshSummary:
    """What `mesh` returns.

    Attributes:
        figures: The mesh's counts, and its worst and median scaled Jacobian.
        groups: The number of cells in each physical group.
    """

    figures: Mapping[str, float]
    groups: Mapping[str, int]


@checked
def mesh(case: CaseSource, out: PathLike, *, overrides: Mapping[str, Any] | None = None) -> MeshSummary:
    """Meshes the whole joint, and writes `joint.msh` and `joint.vtu`. `mesh.json` names the case that they are of.

    Args:
        case: A `Case`, a case file, a dict or a result, as for `load_case`.
        out: The folder for these files.
        overrides: Changes to the case, as for `load_case`.

    Returns:
        The mesh's size and quality.

    Raises:
        InputError: The case cannot be used, or the folder cannot be made.
        AnalysisError: The joint could not be meshed.

    Examples:
        >>> fegen.mesh(case, "meshed").figures["worst_scaled_jacobian"] > 0
        True
    """
    case = load_case(case, overrides)
    check_case(case, whole=True)
    folder = make_folder(out)
    from ..meshing import mesh_joint

    meshed = mesh_joint(case.joint, case.mesh.level, (), case.hot_spot.min_distance, case.mesh.kind)
    forget(folder, MESH)
    forget_other_cases(folder, case)
    stored = case_to_dict(case)
    write_json({"format": 1, "model_revision": revision_for(stored), "case": stored}, folder / MESH_RECORD)
    write_vtu(meshed, {}, folder / "joint.vtu")
    return MeshSummary(meshed.figures, write_msh(meshed, folder / "joint.msh"))
