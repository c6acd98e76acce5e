"""Failures of solvers and result readers."""


class SolverError(RuntimeError):
    """A solver is missing, did not finish, or left a solution that fails its checks."""


class ResultError(ValueError):
    """A result file is cut short, belongs to another mesh or lacks a component."""
