"""The one exception that users are meant to see."""


class LogError(ValueError):
    """The log cannot be read or estimated. The message says why and what to do."""
