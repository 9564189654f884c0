"""The pickled form of a series: versioned plain data, independent of the classes inside."""

from dataclasses import astuple
from typing import Any

from ..core.expansion import Expansion, Table
from ..core.lattice import Lattice
from ..core.limits import DEFAULT_LIMITS
from ..core.problem import Observable, Problem
from ..errors import InputError

VERSION = 1
_PLAIN_FIELDS = ("variable", "method", "min_sites", "point", "derived")


def state(expansion: Expansion) -> dict[str, Any]:
    data = {name: getattr(expansion, name) for name in _PLAIN_FIELDS}
    if p := expansion.problem:
        data["problem"] = astuple(p.lattice), p.rates, p.bond, astuple(p.observable), p.floats
    return {"version": VERSION, "table": tuple(expansion.table), **data}


def restore(cls: Any, data: dict[str, Any]) -> Any:
    """Old pickles name this function, so it must stay where it is."""
    if data["version"] > VERSION:
        raise InputError("this series was saved by a newer release of tasep-symbolic")
    table, problem = Table(*data["table"]), None
    if "problem" in data:
        lattice, rates, bond, observable, floats = data["problem"]
        problem = Problem(
            lattice=Lattice(*lattice),
            rates=rates,
            variable=data["variable"],
            bond=bond,
            observable=Observable(*observable),
            order=len(table.rows[0]) - 1,
            floats=floats,
            limits=DEFAULT_LIMITS,
        )
    fields = {name: data[name] for name in _PLAIN_FIELDS}
    return cls._of(Expansion(table, problem=problem, **fields))
