"""Speed and memory. Each module has `run(peers)`, which yields its `Timing` rows."""
