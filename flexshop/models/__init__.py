"""The two exact models and the lower bound. `flexshop.solve(problem, method="z3")` or `"cpsat"` runs a model.

The entry point here is `smt2(problem)`, the Z3 model as text.
"""

from flexshop.shop.problem import Problem

__all__ = ["smt2"]


def smt2(problem: Problem, *, keep_parts: bool = False) -> str:
    """The Z3 model in SMT-LIB 2, with Z3's own `minimize`, `at-most` and `pble`."""
    from flexshop.core.instance import make_instance
    from flexshop.models.smt import smt2_text

    return smt2_text(make_instance(problem, keep_parts))
