# SPDX-License-Identifier: MIT
"""why and graph. graphviz.sh has what needs dot."""

import json
import random

from support import Status, attempt, ctl, ctl_json, equal, generate, refused, run, running

DIAMOND = """
alloc top
alloc long1
alloc long2
alloc short
alloc goal
link top 0 long1
link long1 0 long2
link long2 0 goal
link top 1 short
link short 1 goal
bind start top
release long1
release long2
release short
release goal
id top
id short
id goal
"""


def test_why_names_the_roots_and_a_shortest_path() -> None:
    with running("rcheapctl", "run", "-") as script:
        ids = script.replay("heap 2 0" + DIAMOND)
        client = ctl_json("clients")[0]["client"]
        equal(ctl("why", ids["goal"]).decode(),
              "global start\n"
              f"process {script.process.pid} (rcheapctl), client {client}, 1 hold\n"
              f"  root   -> {ids['top']} gcount=2 hcount=0\n"
              f"  slot 1 -> {ids['short']} gcount=0 hcount=1\n"
              f"  slot 1 -> {ids['goal']} gcount=0 hcount=2\n")

        script.replay("hold short\nhold short")
        answer = ctl_json("why", str(int(ids["goal"], 16)))
        equal([step["cell"] for step in answer["path"]], [ids["short"], ids["goal"]])
        equal(answer["roots"], [{"cell": ids["short"], "client": client, "holds": 2,
                                 "pid": script.process.pid, "command": "rcheapctl"}])


def test_why_tells_garbage_from_what_is_freed() -> None:
    ctl("create", "h", "1", "0", "policy", "manual")
    cell = run("h", "alloc a\nlink a 0 a\nid a").split()[1]
    assert ctl("why", "h", cell).decode().startswith(f"{cell} is garbage")
    equal(ctl_json("why", "h", cell),
          {"cell": cell, "reachable": False, "consistent": True, "roots": [], "path": []})
    run("h", "collect\nalloc successor\nbind g successor")
    refused(Status.NOT_FOUND, f"there is no cell {cell}", "why", "h", cell)
    refused(Status.USAGE, "ID must be a number", "why", "h", "a")


def test_why_follows_a_path_across_many_pages_of_a_dump() -> None:
    script = b"heap 2 0\n" + generate("list", 5000) + b"bind g c0\nid c4999\n"
    cell = run("h", script).split()[1]
    equal([step.get("slot") for step in ctl_json("why", cell)["path"]], [None] + [0] * 4999)


def test_graph_and_why_agree_with_a_model_of_a_random_heap() -> None:
    rng = random.Random(1)
    count, slots = 300, 3
    links = [[rng.randrange(count) if rng.random() < 0.5 else None for _ in range(slots)]
             for _ in range(count)]
    order = list(range(4))
    depth = dict.fromkeys(order, 0)
    for cell in order:
        for target in links[cell]:
            if target is not None and target not in depth:
                depth[target] = depth[cell] + 1
                order.append(target)

    ctl("create", "h", str(slots), "0", "policy", "manual")
    lines = [f"alloc {cell}\nid {cell}" for cell in range(count)]
    lines += [f"link {cell} {slot} {target}" for cell in range(count)
              for slot, target in enumerate(links[cell]) if target is not None]
    lines += [f"bind g{cell} {cell}" for cell in range(4)]
    ids = run("h", "\n".join(lines)).split()[1::2]
    ctl("collect")

    graph = ctl_json("graph")
    equal({cell["cell"]: cell["links"] for cell in graph["cells"]},
          {ids[cell]: [None if to is None else ids[to] for to in links[cell]] for cell in order})
    equal({root["global"]: root["cell"] for root in graph["roots"]},
          {f"g{cell}": ids[cell] for cell in range(4)})
    for cell in order[::30] + order[-1:]:
        equal(len(ctl_json("why", ids[cell])["path"]), depth[cell] + 1)


def test_graph_can_be_limited_to_the_cells_near_the_roots() -> None:
    top = run("h", "heap 2 0" + DIAMOND).split()[1]
    done = attempt("graph", "--json", "--limit", "1")
    equal(done.stderr, b"rcheapctl: showing 1 of 5 cells\n")
    equal([cell["cell"] for cell in json.loads(done.stdout)["cells"]], [top])
    equal(attempt("graph", "--limit", "3").stdout.count(b" -> "), 3)
