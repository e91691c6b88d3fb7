"""Published data sets that come with the package."""

from tttbridge.data.datasets import catalogue, citation, load, names

__all__ = ["catalogue", "citation", "load", "names"]
