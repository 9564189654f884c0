"""The cache of compiled code, which rests on private parts of numba."""

import ast
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

import tasep_symbolic as ts
from tasep_symbolic.recurrence.kernels.fullest import sweep_lanes
from tasep_symbolic.support import lanes
from tasep_symbolic.support.jit import _Stamp

KERNEL = """
from tasep_symbolic.support.jit import compiled
from . import helpers
from .helpers import FUSED, SHIFT, TABLE, outer

def loop(pair):
    return outer(pair.left) + SHIFT + helpers.OFFSET + TABLE[1000]

loop = compiled(loop, fused=FUSED)
"""
HELPERS = """
from collections import namedtuple
import numpy as np
from tasep_symbolic.support.jit import compiled, inlined

Pair = namedtuple("Pair", "left right")
FUSED, SHIFT, OFFSET, SCALE = True, 10, 100, np.float64(2)
TABLE = np.zeros(2000)
TABLE[1000] = 1000

@inlined
def inner(x):
    return SCALE * x + 0.5

@compiled
def outer(x, extra=0):
    return inner(x) + extra
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes the helpers of a package whose kernel's own file never changes, and runs it anew."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (package := tmp_path / "upgraded").mkdir()
    (package / "__init__.py").touch()
    (package / "kernel.py").write_text(KERNEL)

    def forget():
        for name in ("upgraded", "upgraded.kernel", "upgraded.helpers"):
            sys.modules.pop(name, None)

    def run(helpers):
        (package / "helpers.py").write_text(helpers)
        forget()
        importlib.invalidate_caches()
        kernel = importlib.import_module("upgraded.kernel")
        return kernel.loop(kernel.helpers.Pair(1.0, 3.0)), bool(kernel.loop.stats.cache_hits)

    yield run
    forget()


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("* x + 0.5", "* x - 0.5", 1111.5),
        ("0.5", "0.75", 1112.75),
        ("float64(2)", "float64(4)", 1114.5),
        ("True, 10,", "True, 20,", 1122.5),
        ("10, 100,", "10, 200,", 1212.5),
        ("] = 1000", "] = 2000", 2112.5),
        ("extra=0", "extra=5", 1117.5),
        ("left right", "right left", 1116.5),
        ("= True", "= False", 1112.5),
    ],
)
def test_a_change_in_another_file_is_compiled(install, old, new, value):
    assert install(HELPERS) == (1112.5, False)
    changed = HELPERS.replace(old, new)
    assert install(changed) == (value, False)
    assert install(changed + "# A remark changes nothing.") == (value, True)


def test_old_code_does_not_run_after_a_failed_write(tmp_path):
    resource = pytest.importorskip("resource")
    source = (
        "from tasep_symbolic.support.jit import compiled\n"
        "@compiled\n"
        "def scaled(x): return {} * x\n"
        "print(scaled(1), bool(scaled.stats.cache_hits))\n"
    )
    script, cache = tmp_path / "loop.py", tmp_path / "cache"

    def run(largest_file=None):
        def limit():
            if largest_file:
                resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        command = [sys.executable, "-B", script]
        return subprocess.check_output(command, env=environment, preexec_fn=limit, text=True)

    script.write_text(source.format(2))
    assert run() == "2 False\n"
    (code,) = cache.rglob("*.nbc")
    old_code = code.read_bytes()
    script.write_text(source.format(30))
    assert run(largest_file=len(old_code) // 2) == "30 False\n"
    assert code.read_bytes() == old_code
    assert run() == "30 False\n"
    assert run() == "30 True\n"


def test_the_stamps_of_the_kernels_are_the_same_in_every_process():
    code = (
        "from tasep_symbolic.recurrence.kernels import arrangements, fullest, rows, sector\n"
        "from tasep_symbolic.simulation.gillespie import kernel as gillespie\n"
        "from tasep_symbolic.simulation.passage import exponentials, kernel as passage\n"
        "from tasep_symbolic.support.jit import _Stamp, is_jitted\n"
        "for module in arrangements, fullest, rows, sector, exponentials, gillespie, passage:\n"
        "    print(*(_Stamp(f, ()).digest for f in vars(module).values() if is_jitted(f)))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", start + code], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed, start in (("1", ""), ("2", "import numpy.random, scipy.linalg\n"))
    )
    assert first == second and len(set(first.split())) > 10


def test_the_stamp_covers_the_instructions_of_the_lanes(monkeypatch):
    before = _Stamp(sweep_lanes, ()).digest
    monkeypatch.setattr(lanes, "_EMITTERS", [lanes._arithmetic("fsub"), *lanes._EMITTERS[1:]])
    assert _Stamp(sweep_lanes, ()).digest != before


def test_a_bad_cache_only_costs_a_compilation(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "loop.py"
    path.write_text(
        "from tasep_symbolic.support.jit import compiled\n@compiled\ndef double(x): return 2 * x\n"
    )

    def comes_from_the_cache():
        spec = importlib.util.spec_from_file_location("loop", path)
        monkeypatch.setitem(sys.modules, "loop", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return bool(module.double.stats.cache_hits)

    assert not comes_from_the_cache() and comes_from_the_cache()
    for suffix, content in ("nbi", b""), ("nbc", b""), ("nbi", b"junk"):
        (file,) = tmp_path.glob(f"cache/**/*.{suffix}")
        file.write_bytes(content)
        assert not comes_from_the_cache() and comes_from_the_cache()
    file.unlink()
    file.mkdir()
    assert not comes_from_the_cache() and not comes_from_the_cache()


def test_no_other_module_imports_numba():
    def imports_numba(file):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(n.name for n in node.names)]
                if any(name.partition(".")[0] == "numba" for name in names):
                    return True
        return False

    files = Path(ts.__file__).parent.rglob("*.py")
    assert {file.name for file in files if imports_numba(file)} == {"jit.py", "lanes.py"}
