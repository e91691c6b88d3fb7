"""Tests of a constant failure rate: the 24 of R's exptest, and five against a change of trend."""

from tttbridge.exponentiality.battery import exponentiality_tests
from tttbridge.exponentiality.critical import critical_values
from tttbridge.exponentiality.single import exponentiality_test

__all__ = ["critical_values", "exponentiality_test", "exponentiality_tests"]
