"""Its earlier path, until the commands import the new one."""

from .joint_space import space_of

__all__ = ["space_of"]
