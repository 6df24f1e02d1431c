"""The soundness campaign: random missions, driven by a plant and judged by a monitor of its own.

Only ``examine`` and ``nested`` import the package, and only to call it.
"""
