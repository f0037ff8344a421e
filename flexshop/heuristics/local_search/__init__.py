"""The search over a whole schedule, for costs that grow with time: late rates, the makespan, and ties.

`tabu` lowers a makespan and `annealing` any other cost. `population` runs either from points between good schedules.
"""
