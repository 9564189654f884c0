"""Run the tests in a fresh environment with the lowest version of every dependency that we declare.

    python scripts/lowest_versions.py [PYTEST ARGUMENTS]

Use the oldest Python that the project supports, as old versions have no wheels for newer ones.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def lowest() -> list[str]:
    """Each requirement of the package and its tests, pinned to its floor."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [group for name, group in project["optional-dependencies"].items() if name != "dev"]
    pins = []
    for requirement in (x for group in [project["dependencies"], *extras] for x in group):
        if not requirement.startswith(project["name"]):
            if not re.fullmatch(r"[\w-]+>=[0-9.]+", requirement):
                sys.exit(f"the requirement {requirement} has no plain lowest version")
            pins.append(requirement.replace(">=", "=="))
    return pins


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        print("installing", *lowest(), flush=True)
        install = subprocess.run([python, "-m", "pip", "install", "-q", *lowest()])
        # Code that another numba compiled must not be mixed with the developer's.
        settings = {"PYTHONPATH": str(ROOT.resolve()), "NUMBA_CACHE_DIR": folder}
        test: list[str | Path] = [python, "-m", "pytest", *sys.argv[1:]]
        return install.returncode or subprocess.call(test, cwd=ROOT, env=os.environ | settings)


if __name__ == "__main__":
    sys.exit(main())
