"""The one-call analysis of a user's table: one sample, one fleet, or a row a group."""

from tttbridge.analysis.entry import analyze
from tttbridge.analysis.events import analyze_events

__all__ = ["analyze", "analyze_events"]
