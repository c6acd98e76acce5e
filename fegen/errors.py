"""The two ways a command fails."""


class InputError(ValueError):
    """A case, a table or an argument cannot be used.

    The message names the key or line, the value and the mend. A command prints it, and exits with status 2.
    """


class ArgumentError(InputError, TypeError):
    """An argument is unknown or of the wrong type, which Python's own functions report as a TypeError."""


class AnalysisError(RuntimeError):
    """Valid input could not be meshed or solved. A command prints the message, and exits with status 1."""
