"""The methods' names, apart from the methods, so that a command line can list them without loading a compiler."""

RULES = ("schpa", "fcfs", "spt", "edd")
METHODS = (*RULES, "z3", "cpsat", "search", "auto")
