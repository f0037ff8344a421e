"""The field's benchmark files: flexible job shops, and classic job shops in the standard layout and in Taillard's."""

from flexshop.formats.benchmark.reading import read_benchmark

__all__ = ["read_benchmark"]
