"""What makes the mesher try again."""

from ...errors import AnalysisError
from ...geometry.section import Floats


class MeshFault(AnalysisError):
    """One attempt went wrong. Another, with other sizes, may not."""

    def __init__(self, what: str, point: Floats | None = None) -> None:
        place = "" if point is None else " at ({:.1f}, {:.1f}, {:.1f})".format(*point)
        super().__init__(what + place)


class OutlineFault(MeshFault):
    """Near a point of a chart."""

    def __init__(self, what: str, near: Floats) -> None:
        super().__init__(what)
        self.near = near
