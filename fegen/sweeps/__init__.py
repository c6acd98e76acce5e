"""Many cases from one file, on this machine or a cluster. The folder is the only state."""

from .collecting import load_sweep

__all__ = ["load_sweep"]
