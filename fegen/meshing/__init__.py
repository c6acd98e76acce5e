"""Meshes of joints. Importing the package is cheap: the mesher loads when it is first asked for."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .mesher import JointMesh, mesh_joint

__all__ = ["JointMesh", "mesh_joint"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import mesher

    return getattr(mesher, name)
