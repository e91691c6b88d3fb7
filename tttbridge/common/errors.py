"""The package's error and warning types."""


class DataError(ValueError):
    """The data cannot be analysed. The message names the argument, the first offending row and the remedy."""


class DataWarning(UserWarning):
    """The data were used, but the answer needs the caveat in the message."""


class TooFewFailuresError(DataError):
    """The data are sound, but too thin for the method. `reason` is the message without the argument's name."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason or message


class UnsupportedDataError(DataError):
    """The data are sound, but of a form that this method cannot take."""
