"""Timings as ratios to one Cholesky factorisation. Run them with ``python -m benchmarks``."""
