"""Prints "N passed, N failed" for Meson's JUnit log, counting the cases inside each test program."""

import re
import sys
from xml.etree import ElementTree


def count(case: ElementTree.Element) -> tuple[int, int]:
    """Passed and failed. A gst-check suite is one case to Meson, and prints its own counts."""
    failed = case.find("failure") is not None or case.find("error") is not None
    if found := re.search(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)", case.findtext("system-out", "")):
        checks, failures, errors = map(int, found.groups())
        return checks - failures - errors, max(failures + errors, failed)
    return int(not failed and case.find("skipped") is None), int(failed)


def main(path: str) -> int:
    counts = [count(case) for case in ElementTree.parse(path).iter("testcase")]
    passed, failed = sum(each[0] for each in counts), sum(each[1] for each in counts)
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
