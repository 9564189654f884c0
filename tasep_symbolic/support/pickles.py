"""The names under which pickles know our classes and functions.

A pickle stores a class as its module and its name. A new pickle names only the package, as in
``tasep_symbolic.Simulation`` or ``tasep_symbolic._Lattice``, so code can move freely.

The commits 530d7be and 7a290a9 stored the names of internal modules, most of which are gone.
`install_released_modules` lets those names be imported, and leads each to today's object.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import SimpleNamespace
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., Any])
PACKAGE = __name__.partition(".")[0]

_PARTS = {
    "ByLabel": "model.rules",
    "Coefficients": "model.expansion",
    "Compiled": "algebra.nested.compilation",
    "Counts": "genes.readers.counts",
    "Formula": "algebra.nested.program",
    "Function": "series.lambdify",
    "Index": "formulas.sums",
    "Intermediate": "algebra.nested.intermediates",
    "Lattice": "model.lattice",
    "Nested": "algebra.nested.expression",
    "Rate": "formulas.sums",
    "RateProduct": "formulas.sums",
    "RateSum": "formulas.sums",
    "ZeroDivisor": "series.arithmetic",
    "restore_program": "algebra.nested.program",
    "restore_series": "series.storage",
}
"""The home of each object that pickles name although it is not public. Never drop a name."""

_RELEASED_MODULES = {
    "algebra": "compilation program",
    "batches": "currents run",
    "checks": "steady terms trees",
    "combinatorics": "shapes tableau",
    "core": "expansion lattice limits model problem",
    "errors": "",
    "inference": "alpha rates",
    "numerics": "estimates mean_field sensitivities simulation",
    "observables": "",
    "readers": "counts rates sequences",
    "results": "derivation function profiles series steady storage trees",
}
_RENAMED = {
    ("algebra.program", "restore"): "restore_program",
    ("results.storage", "restore"): "restore_series",
}
_RECORDS = ("Expansion", "Observable", "Problem")
"""Classes that a released `Function` held. They open as plain records, which it then reads."""


def stable_name(definition: T) -> T:
    """Make pickles name a class or a function by the package, and not by its module."""
    definition.__module__ = PACKAGE
    if definition.__name__ in _PARTS:
        definition.__qualname__ = f"_{definition.__name__}"
    return definition


def stored_part(name: str) -> Any:
    """The object that pickles call by a private name, such as ``_Lattice``; else None."""
    if name.startswith("_") and (home := _PARTS.get(name[1:])):
        return getattr(import_module(f"{PACKAGE}.{home}"), name[1:])
    return None


def released_names(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a module that released pickles name."""

    def find(name: str) -> Any:
        name = _RENAMED.get((module.removeprefix(f"{PACKAGE}."), name), name)
        package = sys.modules[PACKAGE]
        if name in _RECORDS:
            return SimpleNamespace
        if name in _PARTS:
            return stored_part(f"_{name}")
        if name in package.__all__:
            return getattr(package, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def install_released_modules() -> None:
    """Register an empty stand-in for each released module that no longer exists."""
    for folder, files in _RELEASED_MODULES.items():
        names = [f"{folder}.{file}" for file in files.split()]
        if folder != "algebra":
            names.append(folder)
        for name in names:
            module = module_from_spec(ModuleSpec(f"{PACKAGE}.{name}", None))
            vars(module)["__getattr__"] = released_names(module.__name__)
            sys.modules[module.__name__] = module
