# SPDX-License-Identifier: MIT
"""Usage: main.py [WORD]

Run the functions test_* of the files test_*.py, or those with WORD in their
names, and print TAP. Each starts with no heap, in an empty directory.
"""

import importlib
import os
import sys
import traceback
from typing import Callable

from support import HERE, ctl, ctl_json


def passes(test: Callable[[], None]) -> bool:
    directory = f"/tmp/ctl-{os.getpid()}-{test.__name__}"
    os.mkdir(directory)
    os.chdir(directory)
    try:
        test()
        return True
    except Exception:
        print("".join(f"# {line}\n" for line in traceback.format_exc().splitlines()), end="")
        return False
    finally:
        left = [bytes.fromhex(heap["name_hex"]) if "name_hex" in heap else heap["name"]
                for heap in ctl_json("list") if heap["name"]]
        if left:
            ctl("remove", "--", *left)


def main() -> int:
    word = sys.argv[1] if len(sys.argv) > 1 else ""
    count = failed = 0
    for path in sorted(HERE.glob("test_*.py")):
        for name, test in vars(importlib.import_module(path.stem)).items():
            if name.startswith("test_") and word in f"{path.stem} {name}":
                ok = passes(test)
                count += 1
                failed += not ok
                print("ok" if ok else "not ok", count, name[5:].replace("_", " "), flush=True)
    print(f"1..{count}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
