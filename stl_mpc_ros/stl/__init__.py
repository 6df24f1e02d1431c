"""Formulas: syntax, parser, robustness and progress."""
