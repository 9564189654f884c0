"""Print the current J to a chosen order: ``python scripts/j_series.py 5``.

It takes every option of ``tasep-symbolic current``, which it runs.
"""

import sys

from tasep_symbolic.cli import main

if __name__ == "__main__":
    arguments = sys.argv[1:] or ["5"]
    if not arguments[0].startswith("--") and arguments[0] != "-h":
        arguments.insert(0, "--order")
    sys.exit(main(["current", *arguments]))
