"""The test suite as a study, so that `make validate` does not repeat it when it resumes.

python -m benchmarks.suite
"""

import subprocess
import sys
from xml.etree import ElementTree

from benchmarks.results import main, row
from benchmarks.support import RESULTS, ROOT


def in_full():
    """With the long tests, and with real sampling in every example and notebook."""
    record = RESULTS / "tests.xml"
    options = ["-n", "2", "--dist", "loadgroup", "--long", f"--junitxml={record}"]
    subprocess.run([sys.executable, "-m", "pytest", *options], cwd=ROOT, check=True)
    counts = ElementTree.parse(record).find("testsuite").attrib
    row("Tests; of which skipped", f"{counts['tests']}; {counts['skipped']}")


if __name__ == "__main__":
    main(in_full)
