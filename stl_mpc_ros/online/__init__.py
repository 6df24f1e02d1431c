"""The stage problem, CEGIS and the controller."""
