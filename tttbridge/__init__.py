"""Is this failure rate changing, which way, at what ages, and by how much?

The public interface is the names in `__all__`, here and in `datasets`, `models`, `exptest` and `r`.
"""

from tttbridge import datasets, exptest, r
from tttbridge.analysis import analyze, analyze_events
from tttbridge.analysis.compare import compare
from tttbridge.common.errors import DataError, DataWarning
from tttbridge.common.version import VERSION as __version__
from tttbridge.exponentiality import critical_values, exponentiality_test, exponentiality_tests
from tttbridge.io.reader import read_table
from tttbridge.lifetimes import (
    age_replacement,
    fit_weibull,
    hazard,
    mttf,
    order_statistic_moments,
    sizer_test,
    smooth_ttt,
    ttt,
    ttt_sizer,
    ttt_transform,
)
from tttbridge.repairable import (
    fit_rocof,
    mcf,
    poisson_check,
    rocof,
    rocof_sizer,
    rocof_sizer_counts,
    simulate_poisson_process,
    trend_tests,
)
from tttbridge.report import write_csv, write_report
from tttbridge.studies import models, power_study
from tttbridge.tables.questions import Question

__all__ = [
    "DataError",
    "DataWarning",
    "Question",
    "__version__",
    "age_replacement",
    "analyze",
    "analyze_events",
    "compare",
    "critical_values",
    "datasets",
    "exponentiality_test",
    "exponentiality_tests",
    "exptest",
    "fit_rocof",
    "fit_weibull",
    "hazard",
    "mcf",
    "models",
    "mttf",
    "order_statistic_moments",
    "poisson_check",
    "power_study",
    "r",
    "read_table",
    "rocof",
    "rocof_sizer",
    "rocof_sizer_counts",
    "simulate_poisson_process",
    "sizer_test",
    "smooth_ttt",
    "trend_tests",
    "ttt",
    "ttt_sizer",
    "ttt_transform",
    "write_csv",
    "write_report",
]
