"""Models, tubes and drives; the only user of casadi."""
