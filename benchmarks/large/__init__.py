"""The measures of a large plant, beside another checkout. Run it with `python -m benchmarks.large CHECKOUT PLANT`."""
