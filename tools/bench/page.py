# SPDX-License-Identifier: MIT
"""Keep each benchmark's last outcome, and write them into the manual."""
import dataclasses
import json
import os
import re
import subprocess
import textwrap
from pathlib import Path

from figures import DETAILS_HEADING, TARGETS_HEADING, Outcome, Row, Table, as_rst
from machines import PROGRAMS, TOP, Failure

RESULTS = TOP / PROGRAMS / "results"
PAGE = TOP / "Documentation/performance.rst"
PLOT = TOP / "Documentation/pauses.svg"
PACKAGES = {"QEMU": "qemu-system-x86", "GCC": "gcc", "Boost": "libboost-dev",
            "Boehm GC": "libgc-dev", "Redis": "redis-tools", "Nim": "nim", "PHP": "php-cli",
            "CPython": "python3"}


def save(name: str, outcome: Outcome) -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / f"{name}.json").write_text(json.dumps(dataclasses.asdict(outcome), indent=1))


def load(name: str) -> Outcome:
    try:
        fields = json.loads((RESULTS / f"{name}.json").read_text())
    except FileNotFoundError:
        raise Failure(f"no result of '{name}' yet; run: make bench-page ROWS={name}") from None
    return Outcome(**fields | {"rows": [Row(**row) for row in fields["rows"]]})


def tables(outcomes: list[Outcome]) -> dict[str, Table]:
    """Those that have any line below their heading."""
    found = {
        "details": [DETAILS_HEADING, *(line for each in outcomes for line in each.details)],
        "occupancy": [line for each in outcomes for line in each.occupancy],
        "targets": [TARGETS_HEADING, *(row.cells() for each in outcomes for row in each.rows)],
    }
    return {name: table for name, table in found.items() if len(table) > 1}


def lins(outcomes: list[Outcome]) -> str:
    return "\n".join(line for each in outcomes for line in each.lins)


def upstream_version(package: str) -> str:
    """Without Debian's epoch and revision."""
    version = subprocess.check_output(["dpkg-query", "-Wf", "${Version}", package], text=True)
    return re.sub(r"^\d+:|[-+~].*", "", version)


def setup(load: float) -> Table:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    has_kvm = os.access("/dev/kvm", os.R_OK | os.W_OK)
    kernel = subprocess.check_output([TOP / "tools/vm/kernel", "stock-6.1"], text=True)
    return [["part", "what was used"],
            ["host", f"{model[1] if model else os.uname().machine}, {os.cpu_count()} CPUs"],
            ["load before the run", f"{load:.1f}"],
            ["guest", f"{Path(kernel.strip()).name}, 2 CPUs, "
                      f"{'under KVM' if has_kvm else 'emulated (TCG)'}"],
            *([name, upstream_version(package)] for name, package in PACKAGES.items())]


def replace_block(page: str, name: str, block: str) -> str:
    """A block lies between the comments ".. begin NAME" and ".. end NAME"."""
    before, begin, rest = page.partition(f".. begin {name}\n")
    _, end, after = rest.partition(f".. end {name}\n")
    if not end:
        raise Failure(f"{PAGE} has no place for the block '{name}'")
    return f"{before}{begin}\n{block}\n\n{end}{after}"


def publish(names: list[str]) -> None:
    outcomes = [load(name) for name in names]
    busiest = max(outcome.load for outcome in outcomes)
    page = PAGE.read_text()
    for name, table in (tables(outcomes) | {"setup": setup(busiest)}).items():
        page = replace_block(page, name, as_rst(table))
    PAGE.write_text(replace_block(page, "lins", "::\n\n" + textwrap.indent(lins(outcomes), "    ")))
    PLOT.write_text("".join(outcome.plot for outcome in outcomes))
