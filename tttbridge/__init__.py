"""Is this failure rate changing, which way, and at what ages?"""

import importlib
from types import ModuleType

from tttbridge import datasets
from tttbridge.analysis import analyze, analyze_events
from tttbridge.common.version import VERSION
from tttbridge.data.errors import DataError, DataWarning
from tttbridge.data.reader import read_table
from tttbridge.exponentiality import *  # noqa: F403
from tttbridge.lifetimes import *  # noqa: F403
from tttbridge.repairable import *  # noqa: F403
from tttbridge.report import write_csv, write_report
from tttbridge.studies import *  # noqa: F403

__version__ = VERSION
__all__ = [
    "DataError",
    "DataWarning",
    "analyze",
    "analyze_events",
    "datasets",
    "read_table",
    "write_csv",
    "write_report",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("r", "exptest"):
        return importlib.import_module(f"tttbridge.{name}")
    raise AttributeError(f"module 'tttbridge' has no attribute {name!r}")
