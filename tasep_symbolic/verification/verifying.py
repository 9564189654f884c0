"""`verify` and its result."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ..model.tasep import Tasep, check_model
from ..printing.report import Report, Reported, column
from ..support.errors import InputError
from ..support.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..support.pickles import stable_name
from .checks import ExactChecks, Outcome, SimulatedChecks

_QUICK = Limits(states=2e5, terms=1e5, elimination=2e10, kernel_states=1e9, events=1e9)


@stable_name
@dataclass(frozen=True)
class Check:
    """One comparison between two methods.

    Attributes
    ----------
    compared : str
        The two methods.
    how : str
        The kind of agreement that was asked for.
    verdict : str
        ``"pass"``, ``"FAIL"`` or ``"skipped"``.
    detail : str
        What was found, or why the check was skipped.
    """

    compared: str
    how: str
    verdict: str
    detail: str


@stable_name
@dataclass(frozen=True, repr=False)
class Verification(Reported):
    """The outcome of `verify`. It counts as true if it `passed`.

    Attributes
    ----------
    checks : tuple of Check
        Every comparison, those that were skipped included.
    """

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Whether some check passed and none failed."""
        verdicts = {check.verdict for check in self.checks}
        return "pass" in verdicts and "FAIL" not in verdicts

    def __bool__(self) -> bool:
        return self.passed

    def _report(self) -> Report:
        verdicts = [check.verdict for check in self.checks]
        outcome = "passed" if self else "FAILED" if "FAIL" in verdicts else "checked nothing"
        tally = ", ".join(f"{verdicts.count(v)} {v}" for v in dict.fromkeys(verdicts))
        checks = [asdict(check) for check in self.checks]
        return Report(
            f"Verification {outcome}: {tally}",
            columns=[column(f.name, [check[f.name] for check in checks]) for f in fields(Check)],
            data={"passed": self.passed, "checks": checks},
        )


def _run(compared: str, how: str, check: Callable[[], Outcome]) -> Check:
    try:
        agrees, detail = check()
    except InputError as reason:
        return Check(compared, how, "skipped", reason.cause)
    return Check(compared, how, "pass" if agrees else "FAIL", detail)


@stable_name
def verify(
    model: Tasep,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    seed: int = 0,
    limits: Limits | None = None,
) -> Verification:
    """Check the methods against each other on one model.

    Every check that fits the model is run. The others are listed as skipped, with the reason.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates.
    order : int
        The order of the series that are compared.
    expand_in : str or sympy.Symbol
        Their variable.
    seed : int
        For the simulations, and for sample rates where the symbols are too many.
    limits : Limits, optional
        The sizes above which a check is skipped. Those left at their defaults are lowered, so
        that no check takes much over a minute.

    Returns
    -------
    Verification

    Examples
    --------
    >>> ts.verify(ts.Tasep(sites=2), order=3).passed
    True
    """
    limits = checked_limits(limits)
    untouched = {
        k: v for k, v in vars(_QUICK).items() if getattr(limits, k) == getattr(DEFAULT_LIMITS, k)
    }
    job = check_model(model), order, expand_in, seed, replace(limits, **untouched)
    checks = ExactChecks(*job)
    results = [
        _run("recurrence vs tableaux", "exact identity", checks.tableaux),
        _run("spanning trees vs determinants", "exact identity", checks.trees),
        _run("series vs exact solution", "exact identity", checks.exact_solution),
    ]
    if results[-1].verdict == "skipped" and checks.other_symbols:
        how = "exact, at seeded rates"
        results.append(_run("series vs exact solution", how, checks.exact_solution_at_a_point))
    results.append(_run("float kernel vs exact numbers", "within rounding", checks.kernel))
    results += [_run(*check) for check in SimulatedChecks(*job).listed()]
    return Verification(tuple(results))
