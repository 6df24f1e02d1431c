"""Measurements of the package. Run them from the repository's root, as ``python -m benchmarks``."""
