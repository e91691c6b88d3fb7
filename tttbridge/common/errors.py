"""The package's error and warning types."""


class DataError(ValueError):
    """The data cannot be analysed. The message names the argument, the first offending row and the remedy."""


class DataWarning(UserWarning):
    """The data were used, but the answer needs the caveat in the message."""
