"""What every method works on: the instance, the schedule, when a step may run, and what a plan costs."""
