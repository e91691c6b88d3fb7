"""The bridge to R. Importing it needs neither R nor rpy2; using it needs both."""

from tttbridge.r.checking import crosscheck
from tttbridge.r.convert import to_r
from tttbridge.r.installation import RUnavailableError
from tttbridge.r.session import RError, reference_directory
from tttbridge.r.stream import RRandom

__all__ = ["RError", "RRandom", "RUnavailableError", "crosscheck", "reference_directory", "to_r"]
