"""The stl-mpc command, one module for each subcommand."""
