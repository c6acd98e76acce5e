"""Its earlier path, until the commands import the new one."""

from .uncovered import uncovered_parts as gaps_of

__all__ = ["gaps_of"]
