"""The steps that must run if some orders are made, whichever parts those take, with their heads and tails."""

from typing import NamedTuple

import numpy as np

from flexshop.core.arrays import Bools, Ints
from flexshop.core.instance import Instance
from flexshop.models.bound.outline import Outline


class Tasks(NamedTuple):
    """In the order of the steps, so an order's tasks are neighbours."""

    order: Ints
    kind: Ints
    head: Ints  # it cannot start before this tick
    work: Ints  # on its fastest machine
    tail: Ints  # its order cannot be complete sooner than this after its end
    machine: Ints  # the one that it must hold, or -1 if it has a choice or no work


def tasks_of(instance: Instance, outline: Outline, made: Bools) -> Tasks:
    steps, fits = instance.steps, instance.fits
    # An order's most advanced class of parts is listed first.
    begun, served = np.zeros(len(made), dtype=np.int64), fits.first < fits.stop
    begun[served] = instance.parts.begun[fits.part[fits.first_part[fits.listed[fits.first[served]]]]]
    first_open = instance.orders.first_step[:-1] + begun
    must = np.flatnonzero(made[steps.order] & (np.arange(len(steps.order)) >= first_open[steps.order]))
    work, mode = instance.least_work[must], steps.first_mode[must]
    machine = np.where((steps.stop_mode[must] == mode + 1) & (work > 0), instance.modes.machine[mode], -1)
    return Tasks(
        steps.order[must], steps.kind[must], outline.earliest[must], work, instance.work_after()[must], machine
    )
