"""The matrix of comparisons with R, and outputs recorded from the real exptest."""
