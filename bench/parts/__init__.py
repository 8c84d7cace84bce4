"""The parts of the benchmark. Each module has run(bench), which prints its tables."""
