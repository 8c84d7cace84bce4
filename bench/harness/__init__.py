"""What the parts of the benchmark share: connections, data, timing, checks and tables."""
