"""Estimators and maps for lifetimes of units that fail once."""

from tttbridge.lifetimes.curve import ttt
from tttbridge.lifetimes.hazard import hazard
from tttbridge.lifetimes.mean_time import mttf
from tttbridge.lifetimes.moments import order_statistic_moments
from tttbridge.lifetimes.pixel_share import sizer_test
from tttbridge.lifetimes.replacement import age_replacement
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.smooth import smooth_ttt
from tttbridge.lifetimes.transform import ttt_transform
from tttbridge.lifetimes.weibull import fit_weibull

__all__ = [
    "age_replacement",
    "fit_weibull",
    "hazard",
    "mttf",
    "order_statistic_moments",
    "sizer_test",
    "smooth_ttt",
    "ttt",
    "ttt_sizer",
    "ttt_transform",
]
