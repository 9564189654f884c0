"""The output of a series that is a formula for any L."""

from argparse import Namespace
from functools import partial

from ..formulas.text import formula_data, formula_rows, formula_text
from ..printing.wrapping import PIPE_COLUMNS
from ..series.formulas import FormulaSeries
from ..support.errors import InputError
from .output import Result


def formula_result(series: FormulaSeries, options: Namespace) -> Result:
    formula = series._formula
    if options.format == "c":
        raise InputError("C code needs a lattice and numbered sites; mathematica takes a formula")

    def text() -> str:
        if options.format == "mathematica":
            return series.code(options.format)
        return formula_text(formula, not options.ascii, columns=options.output and PIPE_COLUMNS)

    return Result(
        text, partial(formula_data, formula), partial(formula_rows, formula), series.latex
    )
