"""The speed and memory of flexshop, as a table. Run it with `python -m benchmarks.speed`."""
