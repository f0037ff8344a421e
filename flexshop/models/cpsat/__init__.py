"""P1 and P2 for CP-SAT. `flexshop.solve(problem, method="cpsat")` runs it.

`reach` works out where each step of an on-time order can lie, `encoding` and `rows` state the constraints, and
`schedules` turns a schedule into a hint and a solution into a schedule.
"""

try:
    from flexshop.models.cpsat.solve import solve_cpsat
except ImportError as error:
    raise ImportError(
        f"CP-SAT (the methods 'cpsat' and 'auto', and certify) cannot be loaded: {error}. "
        """Run pip install "ortools>=9.15", or choose the method 'search' or 'schpa'.""",
        name=error.name,
    ) from error

__all__ = ["solve_cpsat"]
