"""The one-call analysis of a user's table: one sample, one fleet, or a row a group."""

from tttbridge.analysis.events import analyze_events
from tttbridge.analysis.lifetimes import analyze

__all__ = ["analyze", "analyze_events"]
