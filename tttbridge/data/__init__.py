"""Validated input, the file reader and the bundled data sets."""
