"""Kernels, local polynomials, significance maps and their calibration. Knows nothing of reliability."""
