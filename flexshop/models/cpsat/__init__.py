"""P1 and P2 for CP-SAT. The entry point is `solve_cpsat(floor, request)`.

`reach` works out where each step of an on-time order can lie, `encoding` and `rows` state the constraints, and
`schedules` turns a schedule into a hint and a solution into a schedule.
"""

from flexshop.models.cpsat.solving import solve_cpsat

__all__ = ["solve_cpsat"]
