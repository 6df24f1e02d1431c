"""Polytopes, shapes, maps and free cells; the only user of cdd."""
