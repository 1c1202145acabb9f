# SPDX-License-Identifier: MIT
"""Count the results in TAP, and in the nested KTAP that KUnit prints."""

import re
from dataclasses import dataclass, field
from typing import Iterable

RESULT = re.compile(r"( *)(not )?ok(?: +\d+)?(?: +-)?(?: +(.*))?$")
PLAN = re.compile(r"( *)1\.\.(\d+)\b")
EXCUSE = re.compile(r"# *(skip|todo)", re.IGNORECASE)


@dataclass
class Tally:
    passed: int = 0
    failures: list[str] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.passed += other.passed
        self.failures += other.failures


@dataclass
class Level:
    """The lines of one depth. Plans add up, so that documents may follow each other."""

    indent: int
    planned: int | None = None
    seen: int = 0
    tally: Tally = field(default_factory=Tally)

    def close(self) -> Tally:
        if self.planned is not None and self.planned != self.seen:
            self.tally.failures.append(f"planned {self.planned} tests, ran {self.seen}")
        return self.tally


def descend(levels: list[Level], indent: int) -> Tally:
    """Make the level of this indent the innermost; return what the deeper ones counted."""
    inner = Tally()
    while levels[-1].indent > indent:
        inner.add(levels.pop().close())
    if levels[-1].indent < indent:
        levels.append(Level(indent))
    levels[-1].tally.add(inner)
    return inner


def count(lines: Iterable[str], status: int = 0) -> Tally:
    """Judge a program by its output and its exit status. A skip is a failure."""
    top = Level(0)
    levels = [top]
    for line in lines:
        if plan := PLAN.match(line):
            descend(levels, len(plan[1]))
            levels[-1].planned = (levels[-1].planned or 0) + int(plan[2])
        elif result := RESULT.match(line):
            inner = descend(levels, len(result[1]))
            name = result[3] or "unnamed test"
            levels[-1].seen += 1
            # The line that sums up subtests counts only if it adds something to them.
            if result[2] or EXCUSE.search(name):
                if not inner.failures:
                    levels[-1].tally.failures.append(name)
            elif inner == Tally():
                levels[-1].tally.passed += 1
        elif line.lstrip().startswith("Bail out!"):
            top.tally.failures.append(line.strip())

    descend(levels, 0)
    tally = top.close()
    if top.planned is None:
        tally.failures.append("no plan")
    elif not top.seen and not tally.failures:
        tally.failures.append("no tests")
    if status and not tally.failures:
        tally.failures.append(f"exit status {status}")
    return tally
