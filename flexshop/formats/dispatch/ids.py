"""The spellings of all of a problem's ids, which the writer and the reader of a dispatch list must agree on."""

import re

from flexshop.formats.dispatch.spelling import Spelling, from_literal, is_kept, literal, unguarded
from flexshop.formats.tables.names import Names
from flexshop.shop.problem import Problem

_READ_OTHERWISE = re.compile(r"""[#"'=\-\u2013\u2014]|\d+[.,]00?\Z""")  # as an error, a quote, a dash or a number


class Ids:
    def __init__(self, problem: Problem | None, *, is_csv: bool) -> None:
        lists = (problem.machines, problem.orders, problem.products, problem.parts) if problem else ((),) * 4
        self.machines, self.orders, self.products, self.parts = (
            Spelling((item.id for item in items), is_csv=is_csv) for items in lists
        )
        self.operations = Spelling((each.label for each in problem.operations) if problem else (), is_csv=is_csv)
        self._is_csv = is_csv
        self._part_names = Names("part", self.parts.known)

    def part_cell(self, name: str) -> str:
        """A fresh part is not in the problem, so the reader has only its cell to go by."""
        if name in self.parts.known:
            return self.parts.cell(name)
        is_plain = is_kept(name) and not _READ_OTHERWISE.match(name) and self.parts.id_in(name) is None
        return name if is_plain and self.part_in(name) == name else literal(name)

    def part_in(self, text: str) -> str:
        """The part in a cell that spells none of the problem's."""
        if text.isdigit():  # a spreadsheet drops leading zeros
            return self._part_names.match(text) or text
        text = unguarded(text) if self._is_csv else text
        return from_literal(text) or text
