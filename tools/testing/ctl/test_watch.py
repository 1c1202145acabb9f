# SPDX-License-Identifier: MIT
"""top, monitor and the progress line."""

import json
import signal
from pathlib import Path
from typing import Any

from support import (AS_NOBODY, Running, ctl, ctl_json, equal, generate, on_terminal, rows, run,
                     running)

DEAD_RING = "alloc a\nalloc b\nlink a 0 b\nlink b 0 a\nrelease a\nrelease b\ncollect"


def next_json(program: Running) -> Any:
    return json.loads(program.stdout.readline())


def test_top_puts_the_busy_heap_first() -> None:
    ctl("create", "idle", "1", "0")
    ctl("create", "busy", "1", "0")
    equal({(row["NAME"], row["TX/S"]) for row in rows(ctl("top", "--count", "1"))},
          {("idle", "-"), ("busy", "-")})
    with running("rcheapctl", "top", "--json", "--interval", "0.1") as top:
        next_json(top)
        run("busy", "alloc a")
        while not (heaps := next_json(top))[0]["allocations"]:
            pass
        equal([(heap["name"], heap["allocations_per_s"] > 0) for heap in heaps],
              [("busy", True), ("idle", False)])


def test_top_redraws_only_a_terminal() -> None:
    words = "top", "--count", "2", "--interval", "0.01"
    equal(on_terminal(*words).count(b"\033[H"), 2)
    output = ctl(*words)
    equal((output.count(b"CANDIDATES"), output.count(b"\033")), (2, 0))


def test_monitor_reports_a_heaps_life() -> None:
    with running("rcheapctl", "monitor", "--json") as monitor:
        equal(monitor.stderr.readline(), b"rcheapctl: listening for events\n")
        ctl("create", "h", "1", "8", "policy", "manual")
        number = ctl_json("stat")["heap"]
        run("h", DEAD_RING)
        ctl("remove", "h")
        events = [next_json(monitor)]
        while events[-1]["event"] != "destroyed":
            events.append(next_json(monitor))
    identity = {"heap": number, "name": "h", "slots": 1, "payload": 8, "uid": 0}
    equal(events[0], {"event": "created", **identity})
    equal({(event["event"], event["heap"]) for event in events[1:-1]}, {("run", number)})
    equal(sum(event["freed"] for event in events[1:-1]), 2)
    equal(events[-1]["heap"], number)


def test_monitor_stops_after_a_count() -> None:
    with running("rcheapctl", "monitor", "--count", "1") as monitor:
        monitor.stderr.readline()
        ctl("create", "h", "1", "8")
        equal(monitor.stdout.read().decode(),
              f"created heap={ctl_json('stat')['heap']} name=h slots=1 payload=8 uid=0\n")
        equal(monitor.process.wait(), 0)


def test_monitor_says_when_it_has_lost_events() -> None:
    ctl("create", "h", "1", "8")
    with running("rcheapctl", "monitor", "--json") as monitor:
        monitor.stderr.readline()
        monitor.process.send_signal(signal.SIGSTOP)
        run("h", "collect\n" * 20000)
        monitor.process.send_signal(signal.SIGCONT)
        equal({next_json(monitor)["event"] for _ in range(3)}, {"lost", "run"})


def test_monitor_polls_without_privilege() -> None:
    with running("rcheapctl", "monitor", "--json", "--interval", "0.05", **AS_NOBODY) as monitor:
        assert b"needs CAP_NET_ADMIN" in monitor.stderr.readline()
        ctl("create", "private", "1", "8")
        ctl("create", "h", "1", "8", "mode", "0644", "policy", "manual")
        created = next_json(monitor)
        equal((created["event"], created["name"]), ("created", "h"))
        run("h", DEAD_RING)
        event = next_json(monitor)
        equal((event["event"], event["heap"]), ("runs", created["heap"]))
        ctl("remove", "private", "h")
        while (event := next_json(monitor))["event"] == "runs":
            pass
        equal(event, {**created, "event": "destroyed"})


def test_long_work_shows_progress_on_a_terminal_and_erases_it() -> None:
    Path("made").write_bytes(generate("save", 5000))
    for words, line in [(("run", "--heap", "h", "made"), b"\rlines read: "),
                        (("save", "h", "saved"), b"\rcells read: ")]:
        output = on_terminal(*words)
        assert output.startswith(line) and output.endswith(b"\r\033[K"), output
    equal(ctl("save", "h", "saved"), b"")
