"""Size and power studies, and the papers' models to run them on."""

from tttbridge.studies import models

__all__ = ["models"]
