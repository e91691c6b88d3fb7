"""Estimators and maps for lifetimes of units that fail once."""

from tttbridge.lifetimes.transform import ttt_transform
from tttbridge.lifetimes.ttt import ttt

__all__ = ["ttt", "ttt_transform"]
