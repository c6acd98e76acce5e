"""Fatigue life from member forces and SCFs."""

from .assessment import life

__all__ = ["life"]
