"""A neutral finite-element model, its decks, its solvers and their results."""

from .decks import DIALECTS, check_abaqus_deck, write_deck
from .errors import ResultError, SolverError
from .model import Model, Solution

__all__ = ["DIALECTS", "Model", "ResultError", "Solution", "SolverError", "check_abaqus_deck", "write_deck"]
