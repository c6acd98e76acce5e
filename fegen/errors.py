"""The two ways a command fails."""


class InputError(ValueError):
    """The user's input cannot be used. The message names the key or line, the value and the mend."""


class AnalysisError(RuntimeError):
    """Valid input could not be meshed or solved."""
