"""The built-in solver: one sparse factorisation, then contact as a small dense problem on the interface."""

from .solver import solve

__all__ = ["solve"]
