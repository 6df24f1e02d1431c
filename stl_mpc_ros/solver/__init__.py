"""Linear and mixed-integer programs as plain data; the only user of highspy."""
