"""Estimators, maps and tests for systems that are repaired and fail again."""
