"""The dispatch list: a row for each task, written for the floor and read back from it."""
