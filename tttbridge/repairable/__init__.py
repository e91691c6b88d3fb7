"""Estimators, maps and tests for repairable systems, which fail again and again."""

from tttbridge.repairable.checks import poisson_check
from tttbridge.repairable.cumulative import mcf
from tttbridge.repairable.estimate import rocof
from tttbridge.repairable.parametric import fit_rocof
from tttbridge.repairable.simulate import simulate_poisson_process
from tttbridge.repairable.sizer import rocof_sizer, rocof_sizer_counts
from tttbridge.repairable.trend import trend_tests

__all__ = [
    "fit_rocof",
    "mcf",
    "poisson_check",
    "rocof",
    "rocof_sizer",
    "rocof_sizer_counts",
    "simulate_poisson_process",
    "trend_tests",
]
