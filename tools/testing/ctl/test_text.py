# SPDX-License-Identifier: MIT
"""Names and commands stay text, wherever they are printed."""

import json
import os
import re
import shutil

from support import Status, ctl, ctl_json, equal, refused, rows, run, running

NAMES = [b"two words", b"\"quotes' \\", b"new\nline\r\t", b"\033[2J\x7f\xc2\x9b",
         b"\xff\xc0\x80\xed\xa0\x80", "größe\u202e\u2028".encode(), b"#", b"-", b"$'x'",
         b"%s%n", b"\xfe" * 255]


def escaped(name: bytes) -> str:
    return "$'" + "".join(f"\\x{byte:02x}" for byte in name) + "'"


def unescaped(word: str) -> bytes:
    if not word.startswith("$'"):
        return word.encode()
    return re.sub(rb"\\x(..)", lambda match: bytes.fromhex(match[1].decode()), word[2:-1].encode())


def from_json(record: dict[str, str], key: str) -> bytes:
    return bytes.fromhex(record[key + "_hex"]) if key + "_hex" in record else record[key].encode()


def text(output: bytes) -> bytes:
    for line in output.decode("utf-8").split("\n"):
        assert line.lstrip("\t").isprintable(), line
    return output


def test_heap_names() -> None:
    with running("rcheapctl", "monitor", "--count", str(len(NAMES))) as monitor:
        monitor.stderr.readline()
        for name in NAMES:
            ctl("create", "--", name, "0", "0")
        events = text(monitor.stdout.read()).decode()
    equal([unescaped(word) for word in re.findall(r" name=(\S+) slots", events)], NAMES)
    equal([unescaped(row["NAME"]) for row in rows(text(ctl("list")))], NAMES)
    equal([from_json(heap, "name") for heap in json.loads(text(ctl("list", "--json")))], NAMES)
    equal(len(rows(text(ctl("top", "--count", "1")))), len(NAMES))
    equal(unescaped(text(ctl("stat", NAMES[2])).decode().split()[3]), NAMES[2])


def test_names_of_globals() -> None:
    binds = "".join(f"bind {escaped(name)} a\n" for name in NAMES)
    cell = run("h", f"heap 0 0\nalloc a\n{binds}id a").split()[1]
    words = re.findall(r"(?m)^global (\S+)$", text(ctl("why", cell)).decode())
    equal(sorted(map(unescaped, words)), sorted(NAMES))
    text(ctl("graph"))

    run("restored", text(ctl("save", "h")))
    roots = json.loads(text(ctl("graph", "--json", "restored")))["roots"]
    equal(sorted(from_json(root, "global") for root in roots), sorted(NAMES))


def test_names_of_processes() -> None:
    command = b"a \"b\"\n\033[H\xff\\"
    os.symlink(os.fsencode(shutil.which("rcheapctl") or ""), command)
    with running(b"./" + command, "run", "-") as script:
        cell = script.replay("heap 0 0\nalloc a\nid a")["a"]
        equal(unescaped(rows(text(ctl("clients")))[0]["COMMAND"]), command)
        equal(from_json(ctl_json("clients")[0], "command"), command)
        equal(unescaped(text(ctl("why", cell)).decode().split()[2][1:-2]), command)
        text(ctl("graph"))


def test_messages_and_labels() -> None:
    odd = b"a\033[2J\xff"
    shown = "$'a\\x1b[2J\\xff'"
    refused(Status.NOT_FOUND, shown, "stat", odd)
    text(refused(Status.NOT_FOUND, shown, "remove", odd))
    refused(Status.USAGE, shown, odd)
    text(refused(Status.USAGE, "unknown option", b"--" + odd))
    with open(odd, "wb") as file:
        file.write(odd)
    refused(Status.SCRIPT, f"{shown}:1: unknown command {shown}", "run", odd)
    equal(ctl("run", "-", script=b"heap 0 0\nalloc %s\nshow %s" % (odd, odd)).decode(),
          f"{shown} gcount=1 hcount=0\n")
