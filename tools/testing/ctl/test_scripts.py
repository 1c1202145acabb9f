# SPDX-License-Identifier: MIT
"""rcheapctl run: scripts as people save them, and bad lines."""

import json
import re
from pathlib import Path

from support import HERE, Status, attempt, ctl, ctl_json, equal, refused, run, running

SCRIPT = (HERE / "every-command.rcs").read_text("utf-8")
OUTPUT = (HERE / "every-command.out").read_bytes()


def test_scripts_as_people_save_them_replay_the_same() -> None:
    for variant in [
        SCRIPT.replace("\n", "\r\n"),
        SCRIPT.replace("\n", "\r"),
        "\ufeff" + SCRIPT,
        "\ufeff" + SCRIPT.split("\n", 1)[1],
        SCRIPT.replace(" ", "\t").replace("\n", " \t\n  "),
        re.sub(r"(?m)^[a-z]+", lambda word: word[0].upper(), SCRIPT),
        SCRIPT.rstrip(),
        "#" + "x" * 200_000 + "\n" + SCRIPT,
    ]:
        equal(ctl("run", "-", script=variant.encode()), OUTPUT)


def test_labels_in_a_legacy_encoding_come_back_as_they_were() -> None:
    equal(ctl("run", "-", script=SCRIPT.encode("latin-1")), OUTPUT.decode().encode("latin-1"))


def test_utf16_with_its_mark_replays() -> None:
    # The surrogate pair straddles two reads.
    script = "\ufeff" + SCRIPT + "alloc €\U0001f600\n"
    script = script.ljust(32768 - len("show €") - 2) + "show €\U0001f600\r\n"
    for encoding in "utf-16-le", "utf-16-be":
        Path("s").write_bytes(script.encode(encoding))
        equal(ctl("run", "s"), OUTPUT + "€\U0001f600 gcount=1 hcount=0\n".encode())
    for damage in b"\x00\xd8", b"\x00\xdca\0", b"a":
        refused(Status.SCRIPT, "-:1: the line is not valid UTF-16", "run", "-",
                script="\ufeffheap 1 1".encode("utf-16-le") + damage)


def test_other_wide_encodings_are_named() -> None:
    for mark, encoding in ("", "utf-16-le"), ("", "utf-16-be"), ("\ufeff", "utf-32-le"):
        refused(Status.SCRIPT, f"-:1: the script is in {encoding[:6].upper()}", "run", "-",
                script=(mark + SCRIPT).encode(encoding))


def test_a_crlf_split_between_two_reads_is_one_line_end() -> None:
    Path("s").write_bytes(b"#" * 65535 + b"\r\nbad\r\n")
    refused(Status.SCRIPT, "s:2: unknown command", "run", "s")


BAD_LINES = {
    "frobnicate a": "unknown command 'frobnicate'",
    "link a 0": "expected 'link CELL SLOT TARGET', but link has 2 arguments",
    "cells 1 2 3 4 5": "expected 'cells', but cells has 5 arguments",
    "link a -1 a": "SLOT must be a number from 0 to 255, not '-1'",
    "link a 4294967296 a": "SLOT must be a number from 0 to 255, not '4294967296'",
    "store a 0 18446744073709551616": "VALUE must be a number from 0 to",
    "link a 0 nobody": "no cell has the label 'nobody'",
    "heap 2 16": "'heap' must be the script's first command",
    "end 3": "'end' closes a save",
    "close other": "the client 'other' is not open",
    "close main\nalloc b": "the client 'main' is closed",
    "write a 0 abc": "BYTES must be pairs of hex digits",
    "write a 0 $'a\\q'": "is malformed",
    "bind $'a\\x00' a": "a global's name has 1 to 255 bytes",
    "bind " + "n" * 256 + " a": "a global's name has 1 to 255 bytes",
    "show a\0b": "the line has a NUL byte",
}

REFUSED_BY_THE_KERNEL = {
    "link a 2 a": "slot 2 is out of range: cells have 2",
    "link a 0 gone": "the cell 'gone' is freed",
    "link gone 0 a": "the cell 'gone' is freed",
    "client other\nrelease a": "the client 'other' does not hold 'a'",
    "unbind nothing": "there is no global 'nothing'",
    "follow a 1 b": "slot 1 of 'a' is empty",
    "read a 9 8": "the bytes lie outside the payload of 16 bytes",
    "load a 4": "a word's offset must be a multiple of 8",
}


def stops_at(lines: str, cause: str, via: str) -> None:
    start = "heap 2 16\nalloc a\nalloc gone\nrelease gone\n\n# comment\nshow a\n"
    Path("my script").write_text(f"{start}{lines}\nshow a\n", "utf-8")
    done = attempt("run", "--via", via, "my script")
    line = (start + lines).count("\n") + 1
    assert re.fullmatch(f"my script:{line}: .*{re.escape(cause)}.*\n", done.stderr.decode()), done
    equal((done.returncode, done.stdout), (Status.SCRIPT, b"a gcount=1 hcount=0\n"))


def test_a_bad_line_stops_the_script() -> None:
    for lines, cause in BAD_LINES.items():
        stops_at(lines, cause, "ioctl")


def test_both_transports_refuse_in_the_same_words() -> None:
    for lines, cause in REFUSED_BY_THE_KERNEL.items():
        stops_at(lines, cause, "ioctl")
        stops_at(lines, cause, "netlink")


def test_what_is_no_script_is_refused() -> None:
    refused(Status.SCRIPT, "-:1: 'heap SLOTS PAYLOAD' must come first", "run", "-", script="cells")
    refused(Status.SCRIPT, "-:1: SLOTS must be", "run", "-", script="heap 257 0")
    refused(Status.SCRIPT, "-:1: the script is empty", "run", "-")
    refused(Status.SCRIPT, "/dev/zero:1: the line has a NUL", "run", "/dev/zero")
    refused(Status.NOT_FOUND, "cannot open 'absent': No such file", "run", "absent")
    refused(Status.FAILED, "Is a directory", "run", ".")


def test_the_largest_payload_goes_both_ways() -> None:
    digits = (bytes(range(251)) * 262)[:65536].hex()
    script = f"heap 256 65536\nalloc a\nwrite a 0 {digits}\nread a 0 65536\n"
    for via in "ioctl", "netlink":
        equal(ctl("run", "--via", via, "-", script=script), f"a {digits}\n".encode())


def test_answers_as_json() -> None:
    script = ("heap 0 8\nalloc a\nstore a 0 7\nload a 0\nread a 0 2\nshow a\ncells\n"
              "release a\nshow a\n")
    equal([json.loads(line) for line in ctl("run", "-j", "-", script=script).splitlines()], [
        {"label": "a", "value": 7},
        {"label": "a", "bytes": "0700"},
        {"label": "a", "freed": False, "gcount": 1, "hcount": 0},
        {"cells": 1},
        {"label": "a", "freed": True},
    ])


def test_a_named_heap_outlives_the_script() -> None:
    refused(Status.NOT_FOUND, "-:1: cannot open 'h'", "run", "--heap", "h", "-", script="cells")
    run("h", "heap 1 8\nalloc a\nalloc dropped\nstore a 0 42\nbind g a")
    equal(run("h", "lookup g x\nload x 0\ncollect\ncells"), "x 42\ncells 1\n")
    equal(run("h", "heap 1 8\ncells"), "cells 1\n")
    refused(Status.EXISTS, "-:1: cannot open 'h'", "run", "--heap", "h", "-", script="heap 2 8")


def test_a_full_heap_stops_the_script() -> None:
    ctl("create", "h", "0", "0", "max-cells", "1")
    refused(Status.LIMIT, "-:2: ", "run", "--heap", "h", "-", script="alloc a\nalloc b\n")


def test_only_the_netlink_transport_opens_a_socket() -> None:
    for via in "ioctl", "netlink":
        with running("rcheapctl", "run", "--via", via, "-") as script:
            script.replay("heap 0 0\nalloc a")
            files = [str(fd.readlink()) for fd in Path(f"/proc/{script.process.pid}/fd").iterdir()]
            equal(any(name.startswith("socket:") for name in files), via == "netlink")
            equal(ctl_json("stat")["cells"], 1)
