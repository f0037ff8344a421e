"""Each timed target of flexshop as a row of a table. Run it with `python -m benchmarks.speed`."""
