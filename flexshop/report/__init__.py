"""A plan as people see it: in the terminal, as one HTML page, and in a notebook."""
