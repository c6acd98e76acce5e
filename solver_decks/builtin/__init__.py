"""The built-in solver: one sparse factorisation, then contact as a small dense problem on the interface."""

from .solver import FactorisedModel, factorise, solve, solve_all

__all__ = ["FactorisedModel", "factorise", "solve", "solve_all"]
