"""Start gmsh, and fill plane regions with it."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import AnalysisError
from ..geometry.curves import cross, unit
from ..geometry.section import Floats
from .cells import split_polygons

_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeMin": 0,
    "Mesh.RecombinationAlgorithm": 0,
    "Mesh.RecombineAll": 1,
    "Mesh.Smoothing": 3,
    "Mesh.SubdivisionAlgorithm": 0,
}
_TRIANGLE, _QUADRILATERAL = 2, 3
_WIDEST_CORNER = np.radians(145)
_LOCK = threading.Lock()  # gmsh has one global state

INSTALL_GMSH = (
    "On Debian or Ubuntu its libraries come with: sudo apt-get install libglu1-mesa libgl1 libxcursor1 "
    "libxft2 libxinerama1 libgomp1. On Linux for ARM, which has no gmsh wheel, install python3-gmsh "
    "(Debian) or python-gmsh (conda-forge)."
)


@contextmanager
def gmsh_model(further: Mapping[str, float] | None = None) -> Iterator[Any]:
    """A fresh model with any `further` options, leaving a caller's own gmsh models and options as they were."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise AnalysisError(f"gmsh does not load ({error}). {INSTALL_GMSH}") from error
    with _LOCK:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        wanted = {**_OPTIONS, **(further or {})}
        options = {name: gmsh.option.getNumber(name) for name in wanted}
        current = gmsh.model.getCurrent()
        try:
            for name, value in wanted.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("fegen")
            yield gmsh.model
        finally:
            if ours:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in options.items():
                    gmsh.option.setNumber(name, value)


def _add_loop(geometry: Any, loop: Floats) -> int:
    points = [geometry.addPoint(x, y, 0) for x, y in loop]
    lines = [geometry.addLine(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]
    for line in lines:
        geometry.mesh.setTransfiniteCurve(line, 2)
    return int(geometry.addCurveLoop(lines))


def _quadrilaterals(triangles: Floats, quadrilaterals: Floats) -> Floats:
    """Splitting every cell once gives convex quadrilaterals only, whatever gmsh left unpaired."""
    sides = unit(np.roll(quadrilaterals, -1, axis=1) - quadrilaterals)
    before = -np.roll(sides, 1, axis=1)
    angles = np.arctan2(cross(sides, before), (sides * before).sum(axis=-1)) % (2 * np.pi)
    flat = angles.max(axis=1) > _WIDEST_CORNER
    from_widest = (angles[flat].argmax(axis=1)[:, None] + np.array([0, 1, 2, 2, 3, 0])) % 4
    halves = np.take_along_axis(quadrilaterals[flat], from_widest[..., None], axis=1).reshape(-1, 3, 2)
    return np.concatenate([split_polygons(cells) for cells in (triangles, halves, quadrilaterals[~flat])])


def pave(regions: Sequence[Sequence[Floats]], size: Callable[[Floats], Floats]) -> list[Floats]:
    """Corners (f, 4, 2) of the quadrilaterals in each region, two along every given edge.

    A region is an anticlockwise polygon, then its holes. `size` gives twice the element size at points.
    """
    with gmsh_model() as model:
        tags = [model.geo.addPlaneSurface([_add_loop(model.geo, loop) for loop in r]) for r in regions]
        model.geo.synchronize()
        model.mesh.setSizeCallback(lambda _dim, _tag, x, y, _z, _size: float(size(np.array([[x, y]]))[0]))
        try:
            model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing more specific
            raise AnalysisError(f"gmsh could not fill the chord's surface: {error}") from error
        numbers, coordinates, _ = model.mesh.getNodes()
        points = np.zeros((int(numbers.max()) + 1, 2))
        points[numbers] = coordinates.reshape(-1, 3)[:, :2]

        def cells(kind: int, tag: int) -> Floats:
            return points[model.mesh.getElementsByType(kind, tag)[1].astype(int)].reshape(-1, kind + 1, 2)

        return [_quadrilaterals(cells(_TRIANGLE, tag), cells(_QUADRILATERAL, tag)) for tag in tags]
