"""This checkout beside another, in one run. Run it with `python -m benchmarks.beside CHECKOUT CASES`."""
