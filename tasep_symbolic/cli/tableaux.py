"""The command that lists and counts tableaux."""

from argparse import Namespace
from typing import Any

import tasep_symbolic as ts

from ..model.tasep import lattice_of
from ..printing.equations import document
from ..printing.series_data import json_values
from ..support.errors import InputError
from ..support.limits import Limits, count
from ..tableaux.sums import SCOPE, count_histories
from .inputs import configuration_of, has_lattice, model_of, moves_of, whole_numbers
from .output import CommandResult


def tableaux(options: Namespace, limits: Limits) -> CommandResult:
    if (options.configuration is None) == (options.shape is None):
        raise InputError("give either a configuration or --shape")
    if options.count and options.plot:
        raise InputError("--count leaves nothing to plot")
    if options.shape is None:
        return _terms(options, limits)
    if (
        has_lattice(options)
        or options.order is not None
        or options.beta
        or moves_of(options)
        or options.particle_size != 1
    ):
        raise InputError("--shape takes no model and no order")
    shape = whole_numbers(options.shape, "the shape")
    number = ts.count_tableaux(shape, limits=limits)
    if options.count:
        return _count(number, {"shape": shape})
    limits._require("terms", number, f"the shape has {count(number)} tableaux", "use --count")
    pairs = [(sequence.to_tableau(), sequence) for sequence in ts.ballot_sequences(shape)]

    def latex(standalone: bool, two_column: bool) -> str:
        body = "\n".join(rf"\[ {t.latex()} \quad {sequence} \]" for t, sequence in pairs)
        return document(body, two_column) if standalone else body

    heading = f"The shape {shape} has {number:,} tableau{'x' if number > 1 else ''}"
    return CommandResult(
        lambda: "\n\n".join([heading, *(f"{t}\nsequence {sequence}" for t, sequence in pairs)]),
        lambda: {
            "shape": shape,
            "count": number,
            "tableaux": [{"tableau": t.rows, "sequence": s.labels} for t, s in pairs],
        },
        lambda: [
            ["tableau", "sequence"],
            *([_listed(t.rows), _listed(s.labels)] for t, s in pairs),
        ],
        latex,
        lambda: ts.plot_tableau(pairs[0][0]),
    )


def _listed(values: Any) -> str:
    return str([list(value) if isinstance(value, tuple) else value for value in values])


def _count(number: int, context: dict[str, Any]) -> CommandResult:
    def latex(standalone: bool, two_column: bool) -> str:
        return document(str(number), two_column) if standalone else str(number)

    return CommandResult(
        lambda: str(number),
        lambda: context | {"count": number},
        lambda: [["count"], [number]],
        latex,
    )


def _terms(options: Namespace, limits: Limits) -> CommandResult:
    model = model_of(options)
    lattice = lattice_of(model)
    state = lattice.configuration(configuration_of(options.configuration))
    m = len(state) if options.order is None else options.order
    context = {"configuration": lattice.label(state), "order": m}
    if options.count and 0 <= m <= limits.order:
        SCOPE.require_lattice(lattice)
        return _count(count_histories(lattice, state, m, limits), context)
    terms = ts.mu_terms(model, state, m, limits=limits)
    if options.plot and not terms:
        raise InputError("there is no term to plot")
    value = json_values()

    def data() -> dict[str, Any]:
        listed = [
            {
                "tableau": term.tableau.rows,
                "sequence": term.sequence.labels,
                "degeneracies": term.degeneracies,
                "sign": term.sign,
                "weight": value(term.weight),
            }
            for term in terms
        ]
        return context | {"count": len(terms), "terms": listed, "total": value(terms.total)}

    def rows() -> list[list[Any]]:
        return [["tableau", "sequence", "degeneracies", "sign", "weight"]] + [
            [*map(_listed, (t.tableau.rows, t.sequence, t.degeneracies)), t.sign, t.weight]
            for t in terms
        ]

    return CommandResult(
        lambda: terms._text(pretty=not options.ascii),
        data,
        rows,
        terms.latex,
        lambda: ts.plot_tableau(next(iter(terms)).tableau, model.sites),
    )
