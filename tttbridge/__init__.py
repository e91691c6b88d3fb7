"""Is this failure rate changing, which way, and at what ages?"""

import importlib
from typing import Any

from tttbridge import datasets
from tttbridge.data.errors import DataError, DataWarning
from tttbridge.data.reader import read_table
from tttbridge.exponentiality import *  # noqa: F403
from tttbridge.lifetimes import *  # noqa: F403
from tttbridge.repairable import *  # noqa: F403
from tttbridge.studies import *  # noqa: F403

__version__ = "0.1.0"
__all__ = ["DataError", "DataWarning", "datasets", "read_table"]


def __getattr__(name: str) -> Any:
    if name in ("r", "exptest"):
        return importlib.import_module(f"tttbridge.{name}")
    raise AttributeError(f"module 'tttbridge' has no attribute {name!r}")
