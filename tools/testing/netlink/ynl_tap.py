# SPDX-License-Identifier: MIT
"""What the tests that use the kernel's ynl library share."""

import importlib
import sys
import traceback
from pathlib import Path
from typing import Any

TOP = Path(__file__).resolve().parents[3]
SPEC = TOP / "uapi/rcheap.yaml"


def load_ynl(kernel_source: Path) -> Any:
    sys.path.insert(0, str(kernel_source / "tools/net/ynl"))
    return importlib.import_module("lib")


def same(got: object, want: object) -> None:
    if got != want:
        raise AssertionError(f"got {got!r}, not {want!r}")


def run_tests(scope: dict[str, Any]) -> None:
    """Run the functions named test_*, print TAP and exit."""
    names = [name for name in scope if name.startswith("test_")]
    failed = False
    print(f"1..{len(names)}")
    for number, name in enumerate(names, 1):
        verdict = "ok"
        try:
            scope[name]()
        except Exception:
            print("\n".join("# " + line for line in traceback.format_exc().splitlines()))
            verdict, failed = "not ok", True
        print(verdict, number, name.removeprefix("test_").replace("_", " "), flush=True)
    sys.exit(failed)
