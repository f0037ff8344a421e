"""Other solvers on flexshop's problems. They share the shop's data with flexshop, and none of its models."""
