"""What is run from a checkout: comparisons with R, replication of the papers, studies and benchmarks."""
