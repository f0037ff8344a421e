"""The search for shops with rules: annealing over an activity list.

The list holds every step, behind those that it waits for. Each machine and post does its tasks in the order of the
list, so no move can close a cycle, however many holders a task has.
"""
