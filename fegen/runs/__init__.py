"""One joint from case to SCFs: solved here, or through decks that are solved elsewhere."""

from .folder import load_result

__all__ = ["load_result"]
