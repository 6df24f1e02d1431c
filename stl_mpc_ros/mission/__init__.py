"""The mission file's schema, and the Mission made from it."""
