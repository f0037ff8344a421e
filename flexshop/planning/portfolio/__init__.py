"""`search` and `auto`: the search, the bound and CP-SAT share the workers and the time, and trade plans."""

from dataclasses import replace
from functools import partial

from flexshop.core.arrays import ints
from flexshop.core.instance import Instance
from flexshop.core.method import Answer, Improver, Request, ignore
from flexshop.core.objective import rates_of, usual_costs
from flexshop.core.schedule import Schedule
from flexshop.heuristics.complete import complete
from flexshop.heuristics.search import with_late_orders
from flexshop.heuristics.search.parameters import DEFAULTS, Parameters
from flexshop.planning.portfolio.on_time_windows import OnTimeWindowsPortfolio
from flexshop.planning.portfolio.whole import WholePortfolio


def search(instance: Instance, request: Request, parameters: Parameters = DEFAULTS) -> Answer:
    """The search on every worker, guided by the bound's first prices."""
    return _run(instance, request, parameters, None)


def auto(instance: Instance, request: Request) -> Answer:
    """As `search`, but one worker also raises the bound and runs CP-SAT, until cost and bound meet.

    With `iterations` it is `search`, since nothing that goes by the clock would repeat.
    """
    from flexshop.models.cpsat import solve_cpsat

    return _run(instance, request, DEFAULTS, partial(solve_cpsat, for_bound=True))


def _run(instance: Instance, request: Request, parameters: Parameters, exact: Improver | None) -> Answer:
    if instance.fixed_costs_only:
        return OnTimeWindowsPortfolio(instance, request, parameters, exact).run()
    choose = None if instance.makespan or instance.has_rules else partial(_chosen_orders_first, instance, parameters)
    return WholePortfolio(instance, request, parameters, exact, choose).run()


def _chosen_orders_first(instance: Instance, parameters: Parameters, request: Request) -> Schedule:
    """A start for a problem with rates: choose the on-time orders as if all costs were fixed, and add the others."""
    orders, cost = instance.orders, usual_costs(instance, parameters.usual_lateness)
    as_fixed = orders._replace(cost=cost, rate=orders.rate * ints([0, 0, 1]), unmade_cost=0 * cost)
    fixed = replace(instance, orders=as_fixed)
    portfolio = OnTimeWindowsPortfolio(fixed, replace(request.within(share=0.9), tell=ignore), parameters, None)
    chosen = portfolio.run().schedule or portfolio.incumbent.schedule
    return complete(instance, with_late_orders(fixed, chosen, instance.order_work / (rates_of(orders) + 1e-9), request))
