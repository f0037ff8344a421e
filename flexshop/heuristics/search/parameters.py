"""Every tuning constant of the searches. Kernels read them from a record, so trying a value needs no compilation."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Records

SETTING_UP = 3e-6  # seconds for each step, to build a search's graph


class Cooling(NamedTuple):
    """The temperatures at which a run of annealing begins and ends, as shares of the mean cost."""

    first: float
    last: float


class Windows(NamedTuple):
    """The time windows of a large plant with fixed costs. Smaller ones lose more at their edges than they gain."""

    orders: int = 1500  # in one, where the plant is large enough
    least_orders: int = 1000
    least_spans: float = 8.0  # from an order's release to its deadline
    # An order gets few moves in so large a plant, so they are cooler, greedier and nearer to each other.
    cooling: Cooling = Cooling(0.1, 0.015)
    position_price: float = 6.0
    most_tries: int = 5
    focused_moves: int = 16
    most_ruined: int = 2
    price_share: float = 0.45
    large_forced_share: float = 0.3


class Rolling(NamedTuple):
    """The windows of a rolling horizon."""

    share: float = 0.8  # of the time
    steps: int = 280  # in one
    least_windows: float = 1.5  # a problem with fewer steps than these have is searched as a whole
    reach: float = 0.08  # of a window's length, by which its tasks may overrun it
    kept: float = 0.5  # of a window's tasks are fixed before the next
    floor: float = 0.2  # a step that costs nothing claims this share of the mean step's time


class StaffedSpan(NamedTuple):
    """What differs in an activity list for a makespan with posts. They must be packed tightly, so it ends colder."""

    list_span: Cooling = Cooling(0.7, 0.008)
    list_run: float = 9.0
    span_flow: float = 0.1
    list_farther: float = 0.8
    pool_rival_share: float = 0.07


class OneMachine(NamedTuple):
    """What differs in an activity list for one machine. A move is timed quickly there, so it is chosen with care."""

    list_run: float = 10.0
    exchange_draws: int = 70
    exchange_length: float = 0.8
    exchange_distance: float = 0.002
    late_heat: float = 0.3  # a move holds up all the late orders behind it, so each adds this to the temperature


class Parameters(NamedTuple):
    """The defaults were tuned on generated shops. A *price* is that of machine time, from the lower bound."""

    # Annealing
    fresh: Cooling = Cooling(0.2, 0.025)
    replan: Cooling = Cooling(0.1, 0.02)
    polish: Cooling = Cooling(0.03, 0.005)  # when a replan seeks fewer changes at the same cost
    price_share: float = 0.27  # how much of the price counts beside the cost, when a move is judged
    change_price: float = 0.02  # of a change in a replan, as a share of the mean cost
    base_price: float = 0.1  # on idle machines, as a share of what the mean order pays for its time
    blind_price: float = 0.5  # the same while the bound has given no prices
    focused_moves: int = 64  # in a row stay in one stretch of time, whose tasks are then in the processor's cache

    # Ruin
    most_ruined: int = 4
    reach: int = 96  # how many orders on each side, by deadline, count as neighbours
    run_share: float = 0.35  # of the moves take out a run of orders on one machine
    rival_share: float = 0.55  # take out orders along the route; the rest take those that are due at a like time
    part_share: float = 0.2  # of the first two kinds' victims are sought among the holders of a fitting part
    due_reach: int = 25

    # Recreate
    most_tries: int = 10  # missed orders, besides those taken out
    pivot_first: float = 0.22  # the chance that the order which the move is about goes in first
    key_noise: float = 0.35  # orders go in by noisy cost over price
    key_floor: float = 0.28
    least_key: float = 0.2
    pass_over_part: float = 0.1  # the chance of passing over a free part
    old_part_share: float = 0.7  # in a replan, the chance of trying the part that the order had

    # A position scores the lateness along a path through it, in ticks. These weigh what is added to that.
    position_price: float = 2.2
    position_work: float = 0.15
    position_noise: float = 0.4
    position_kept: float = 3.0  # in a replan, for one that lets the step keep its start
    blink: float = 0.03  # the chance of overlooking a better position

    # Forcing an order in
    forced_share: float = 0.48  # of the effort
    large_forced_share: float = 0.2  # in a large shop, where a forced order delays many others
    large_shop: int = 1500  # steps
    most_ruined_to_force: int = 1
    draws: int = 22  # orders drawn, of which the missed one that is worth most is forced in
    worth_price: float = 0.6  # an order's worth is its cost, less this share of its price
    worth_noise: float = 0.15
    stretch: float = 1.2  # how much of a forced order's slack may be set aside for its later steps

    # The tabu search that then makes room
    tabu_moves: int = 170
    patience: int = 24  # moves in a row that bring the worst lateness no lower
    longest_path: int = 64  # only this much of a critical path is looked at, so a move's effort is bounded
    tenure: float = 3.2  # how many moves a moved task rests
    tenure_per_task: float = 0.25  # and how many more for each task on the path
    tabu_price: float = 0.2  # these three are weights beside a move's lateness
    tabu_work: float = 0.17
    tabu_noise: float = 0.17

    # Tabu search for the makespan
    arc_tenure: int = 6  # two tasks that were swapped stay so for up to twice this many moves
    arc_tenure_per_load: float = 0.5  # and for this many more, times the orders for each machine
    machine_tenure: int = 9  # the same for a task that left a machine
    work_weight: float = 0.45  # of the work that a change of machine adds, beside the move's estimate
    longest_shift: int = 30  # places on a machine

    # Annealing over the whole schedule
    whole: Cooling = Cooling(0.5, 0.05)  # as shares of what a usual worse move adds
    relinked: Cooling = Cooling(0.3, 0.03)  # from a point between two schedules
    first_whole: Cooling = Cooling(0.15, 0.03)  # of the first run, which stays near its start
    ties: Cooling = Cooling(0.2, 0.02)
    hot_run: float = 100.0  # moves for each step; a shorter run begins cooler
    replan_cooler: float = 0.3  # and a replan by this factor
    change_rise: float = 0.05  # the price of a change in a replan, as a share of what a usual worse move adds
    small_shop: int = 600  # steps, up to which it is quicker to time them all than to find those that a move reaches
    last_order_share: float = 0.7  # under a makespan, the chance of drawing the order that ends last
    urgency: float = 0.5  # a late order's path is drawn in proportion to this power of its rate
    exchange_share: float = 0.4  # where routes are short, the chance that the task which is passed last swaps places
    late_draws: int = 16  # orders drawn to find a late one
    path_reach: int = 128  # tasks of a critical path
    tries_per_task: float = 0.3  # moves tried on one path, for each of its tasks
    machine_share: float = 0.4  # of the moves of a task that has a choice
    farther: float = 0.5  # the chance of moving a task by one more place
    short_route_farther: float = 0.9  # the same where routes are short, so that a task passes whole orders
    order_share: float = 0.1  # of the moves shift a whole order
    handover_share: float = 0.03  # and these give it another part

    # Annealing over an activity list. A *task* is the median work of one, and a *span* the time that an order takes.
    list_loss: Cooling = Cooling(1.0, 0.03)  # as shares of what it costs to hold a usual order up by a task
    list_span: Cooling = Cooling(0.35, 0.15)  # for a makespan
    staffed_span: StaffedSpan = StaffedSpan()
    one_machine: OneMachine = OneMachine()
    list_relinked: float = 0.5  # of the first temperature, from a point between two schedules
    list_hot_run: float = 3000.0  # passes over the list for each step; a shorter run is cooler
    list_run: float = 5.0  # as `annealing_run`, for a list of 100 steps
    usual_span: float = 6.0  # in mean routes of such tasks
    loss_moves: tuple[float, ...] = (0.2, 0.55, 0.12, 0.13)  # the effort for shifts, an order, rivals and steps
    span_moves: tuple[float, ...] = (0.92, 0.04, 0.0, 0.04)  # the same for a makespan, or where routes are short
    list_handover_share: float = 0.05  # and for parts

    # What it values beside the cost
    tightness: tuple[float, float] = (0.3, 0.0)  # of its fixed cost, for an order with no slack; first and last
    tight_span: float = 0.2  # of a span: the slack that halves this
    span_flow: float = 0.06  # under a makespan, for the tasks' mean end
    changeover_price: float = 0.03  # for a changeover as long as a task, as a share like the temperatures
    list_change_price: float = 0.015  # for a change in a replan, likewise
    polish_change_price: float = 3.0  # and when a replan seeks fewer changes at the same cost

    # Its shifts
    round_places: int = 100  # in a row are looked at, after one backward pass
    uncritical_share: float = 0.15  # the chance of trying a task that is not critical
    shift_tries: int = 2  # for each task
    shift_allowance: float = 2.0  # tasks by which a shift may delay a late order
    pool_overrun: float = 0.9  # tasks beyond a latest start, since another of like posts may make up for it
    patience_a_holder: int = 1  # a dear shift is dropped once this many tasks in a row are no earlier
    list_reach: int = 100  # places
    list_farther: float = 0.65  # the chance of passing one more task that shares a holder
    list_short_farther: float = 0.9  # the same where routes are short
    pool_rival_share: float = 0.25  # the chance that like posts count as shared
    run_move_share: float = 0.4  # of the shifts move a run of one machine's tasks
    run_length: float = 0.9  # the chance of one more in the run, as a share of that of passing one more
    swap_share: float = 0.14  # of the shifts let two tasks or runs swap places
    reassign_share: float = 0.3  # of the shifts of a task with a choice give it another machine or post
    grouping_share: float = 0.75  # of the shifts on a machine with changeovers exchange two runs
    exchange_draws: int = 30  # at most, of which the one that adds the least changeover is tried
    exchange_length: float = 0.6  # the longest that one run can be, as a share of both
    exchange_distance: float = 0.005  # tasks of changeover that each place between them counts as

    # What it takes out
    costly_share: float = 0.8  # of the moves are about an order that costs something
    saving_share: float = 0.7  # of those aim at its deadline
    most_steps: int = 3
    most_rivals: int = 3
    rival_lead: float = 0.2  # of a span: how much earlier than before a rival may go back
    own_turn_share: float = 0.35  # the chance that the next rival waits for a pass of its own

    # How it puts steps back
    allowance: float = 2.0  # tasks by which that may delay a late order, on average
    steady_share: float = 0.7  # of a replan's moves shift no task that has kept its place
    pushing_share: float = 0.4  # of the moves let the order overrun a holder's room
    tolerance: float = 1.0  # by this many tasks on average
    ejecting_share: float = 0.55  # of the moves also take out the orders that are pushed too far
    eject_tolerance: float = 5.5  # as `tolerance`, for those moves
    eject_delay: float = 0.3  # of a span: an order goes if such a delay costs it little for its work
    eject_gain: float = 0.45  # beside this share of what the pushing order may gain for its own
    slack_used: float = 0.85  # at most, before such an order pushes others in turn
    thrifty_share: float = 0.3  # of the orders wait a while for a place that adds no changeover
    mode_work: float = 0.75  # a mode scores its end, and these weigh what is added to that
    mode_changeover: float = 6.0
    mode_noise: float = 0.45
    idle_weight: float = 0.3  # of the time for which a post has been idle

    # Large plants
    windows: Windows = Windows()
    rolling: Rolling = Rolling()

    # A start from ruin and recreate, where lateness has a rate
    choosing_share: float = 0.7  # of the time, at most
    usual_lateness: float = 2.0  # in mean orders' work; a missed order is then taken to cost its rate for this long

    # The first run, as a share of all
    descent_share: float = 0.02
    first_tabu_share: float = 0.01
    handover_run_share: float = 0.3  # under a makespan, for annealing, which alone hands parts over

    # The population. A run has this many moves, times the root of all the moves that there are times the steps.
    tabu_run: float = 1.5
    annealing_run: float = 6.0
    least_run: int = 20  # moves for each step
    generations: float = 6.0  # runs for each member
    shuffled_share: float = 0.1  # a tabu run begins from a random schedule only if it is at most this share of all
    most_members: int = 30
    spacing: float = 0.4  # between members at first, as a share of the distance between unrelated ones


DEFAULTS = Parameters()


def overridden(parameters: Parameters, special: Windows | StaffedSpan | OneMachine) -> Parameters:
    """With the values that the other record has under the same names."""
    return parameters._replace(
        **{name: value for name, value in special._asdict().items() if name in Parameters._fields}
    )


def as_record(parameters: Parameters) -> Records:
    """The numbers among the parameters, as a structured array of one row."""
    kinds = {name: kind for name, kind in Parameters.__annotations__.items() if kind in (int, float)}
    return np.array([tuple(getattr(parameters, name) for name in kinds)], np.dtype(list(kinds.items()), align=True))
