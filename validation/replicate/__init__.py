"""The replication of the three papers: `python -m validation replicate`."""
