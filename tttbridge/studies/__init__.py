"""Size and power studies, and the papers' models to run them on."""

from tttbridge.studies import models
from tttbridge.studies.power import power_study

__all__ = ["models", "power_study"]
