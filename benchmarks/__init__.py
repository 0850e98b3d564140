"""Benchmarks. Each is run from the project's folder, as in `python -m benchmarks.simulator`."""
