"""flexshop beside PyJobShop on published sets of cases. Run it with `python -m benchmarks.published FOLDER`."""
