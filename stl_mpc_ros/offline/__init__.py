"""Timetables, the backward recursion, the certificate, its verifier and explanations."""
