"""Simulation studies of error rates and power. Each module has `run(quick)`, which returns titled tables."""
