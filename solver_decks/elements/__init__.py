"""The types of element. All that depends on the type is an attribute or a method of `Element`."""

from .brick import BRICK
from .shapes import CellShape, Element, FaceShape, Surface, determinants
from .tetrahedron import TETRAHEDRON

ELEMENTS = BRICK, TETRAHEDRON
# No two have the same number of nodes, so an array of cells shows what they are.
ELEMENT_BY_NODES = {len(element.nodes): element for element in ELEMENTS}
SHAPE_BY_NODES = {len(shape.nodes): shape for element in ELEMENTS for shape in (element, element.face)}

__all__ = [
    "BRICK",
    "ELEMENTS",
    "ELEMENT_BY_NODES",
    "SHAPE_BY_NODES",
    "TETRAHEDRON",
    "CellShape",
    "Element",
    "FaceShape",
    "Surface",
    "determinants",
]
