"""The operators and tools that a step needs: those that it names, and those who have its skill."""

import re

from flexshop.formats.tables.names import Names, loose
from flexshop.formats.tables.operations import Choice
from flexshop.formats.tables.resources import Resources
from flexshop.formats.tables.row import Row
from flexshop.formats.tables.steps import Step
from flexshop.shop.errors import quoted
from flexshop.shop.limits import MAX_NEEDS
from flexshop.shop.rule_checks import can_differ


class Needs:
    def __init__(self, resources: Resources, machines: Names, operations: Names) -> None:
        self._resources = resources
        self._by_operation: dict[str, set[str]] = {}
        self._by_machine: dict[str, set[str]] = {}
        self._by_skill: dict[str, list[str]] = {}
        self._ranks = {name: index for index, name in enumerate(resources.resources)}
        skills = Names("skill", [*(operations.known or ()), *machines.groups, *(machines.known or ())])
        for person in resources.people.known or ():
            row = resources.rows[person]
            for skill in skills.split(row.text("skills") or ""):
                self._by_skill.setdefault(loose(skill), []).append(person)
                self._by_operation.setdefault(loose(skill), set()).add(person)
                for machine in machines.group(skill) or filter(None, [machines.match(skill)]):
                    self._by_machine.setdefault(machine, set()).add(person)
                if not operations.match(skill) and not machines.knows(skill):
                    row.note(f"the skill {quoted(skill)} is no operation or work centre. {skills.remedy(skill)}")

    def of(self, step: Step, machines: list[str]) -> tuple[Choice, ...]:
        if not self._ranks and not step.terms.keys() & {"operators", "tools", "attended"}:
            return ()
        is_setup = step.terms.get("attended") == "setup"
        needs = [(posts, is_setup) for posts in self._operators(step, machines)]
        row, tools = step.rows.get("tools", step.row), self._resources.tools
        for item in tools.split(step.terms.get("tools", ""), "\n;,+&"):
            needs.append((self._any_of(row, "tools", item, tools), False))
        column = "tools" if "tools" in step.terms else "operators"
        if not all(posts for posts, _ in needs):  # a name is unknown, which has been said
            return ()
        if len(needs) > MAX_NEEDS:
            row.fail(column, f"a step may need up to {MAX_NEEDS} people and tools, not {len(needs)}. Name fewer.")
        elif needs[1:] and not can_differ([posts for posts, _ in needs]):
            row.fail(column, "the step needs more people or tools at once than there are. Name fewer, or add some.")
        return tuple(needs)

    def _operators(self, step: Step, machines: list[str]) -> list[tuple[str, ...]]:
        """The posts to choose from, for each person who must be there."""
        row, people = step.rows.get("operators", step.row), self._resources.people
        text, attended = step.terms.get("operators"), step.terms.get("attended")
        is_count = bool(text and re.fullmatch(r"[0-9]", text) and not people.knows(text))
        if attended == "no":
            if text and not is_count:
                row.note("a step that is not attended needs no operator, though it names one.")
            return []
        if text and not is_count:
            return [self._any_of(row, "operators", item, people) for item in people.split(text, "+&")]
        if text == "0":
            return []
        if posts := self._resources.posts_of(self._skilled(step, machines)):
            return [posts] * int(text or 1)
        if text or attended:
            row.note("nobody in an operators table has the step's skill, so it is planned with no operator.")
        return []

    def _skilled(self, step: Step, machines: list[str]) -> list[str]:
        able = [self._by_machine.get(machine, set()) for machine in machines]
        people = self._by_operation.get(loose(step.terms["operation"]), set()) | set.intersection(*able)
        if not people and (people := set.union(*able)):
            step.row.note("nobody has the skill for all of the step's machines, so a skill for one counts for all.")
        return sorted(people, key=self._ranks.__getitem__)

    def _any_of(self, row: Row, column: str, text: str, names: Names) -> tuple[str, ...]:
        found: list[str] = []
        for item in names.split(text if names.knows(text) else re.sub(r"\s(?:or|oder)\s", "|", text), "\n;,/|"):
            if column == "operators" and not names.knows(item) and loose(item) in self._by_skill:
                found += self._by_skill[loose(item)]
            elif names.known == {}:
                row.fail(column, f"unknown {names.kind} {quoted(item)}. List it in a table named {column!r}.")
            else:
                found += names.all_of(row, column, item)
        return self._resources.posts_of(sorted(found, key=lambda name: self._ranks.get(name, 0)))
