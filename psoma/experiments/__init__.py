"""Benchmark suites, campaigns of runs on them, and what is drawn from the results."""
