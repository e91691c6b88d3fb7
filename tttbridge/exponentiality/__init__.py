"""Tests of a constant failure rate."""
