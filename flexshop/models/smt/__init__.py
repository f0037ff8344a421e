"""P1 and P2 for Z3. The entry points are `solve_z3(floor, request)` and `smt2_text(floor)`.

`encoding` writes the model as SMT-LIB text, so the file that a user gets is the very model that is solved.
"""

from flexshop.models.smt.encoding import smt2_text

try:
    from flexshop.models.smt.solving import solve_z3
except ImportError as error:
    raise ImportError(
        f"Z3 (the method 'z3') cannot be loaded: {error}. "
        """Run pip install "z3-solver>=5.1", or choose the method 'search' or 'schpa'.""",
        name=error.name,
    ) from error

__all__ = ["smt2_text", "solve_z3"]
