"""The stated limits on a task, each well above real use."""

MAX_CHARACTERS = 100_000
MAX_PARENTHESES = 1_000
# Everything after the parser recurses on the tree, at a few Python frames a level.
MAX_DEPTH = 100
MAX_CLAUSES = 1_000
MAX_HORIZON = 100_000
# Each abs doubles the half-spaces of its comparison.
MAX_ABSOLUTES = 8
MAX_UNROLLED = 20_000_000
# Beyond this, doubles lose the precision that the proof's slack assumes.
MAX_NUMBER = 1e9
