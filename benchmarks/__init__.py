"""Measurements of flexshop, alone and beside other solvers. They are no part of the installed package."""
