"""Numbers along the lattice."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimates.estimate import Estimate
from ..model.symbols import symbols_of
from ..model.tasep import Tasep, check_model, numeric_rates
from ..simulation.sensitivities import Sensitivity
from ..support.errors import InputError
from ..support.pickles import stable_name
from .canvas import BLUE, RED, axes, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..genes.inference.rate_fit import RateFit

_SIZE = (8, 3.6)
_FEW_SITES, _NAMED_SITES = 40, 5


def _over_rates(ax: "Axes | None", rates: Any, unit: str = "") -> tuple["Axes", "Axes"]:
    """Axes for densities, and those behind them that show the rates."""
    ax = axes(ax, _SIZE)
    behind = ax.twinx()
    behind.stairs(rates, np.arange(len(rates) + 1) + 0.5, fill=True, color="#e2e2e2")
    behind.set_ylabel(f"rate ω{unit} (grey)", color="dimgrey")
    ax.set_zorder(behind.get_zorder() + 1)
    ax.patch.set_visible(False)
    ax.set(xlabel="site", xlim=(0.5, len(rates) + 0.5))
    ax.set_ylabel("density ρ", color=BLUE)
    ax.locator_params(axis="x", integer=True)
    return ax, behind


def _rates_alone(ax: "Axes | None", rates: list[float]) -> "Axes":
    ax = axes(ax, _SIZE)
    ax.stairs(rates, np.arange(len(rates) + 1) + 0.5, fill=True, color="grey")
    ax.set(xlabel="site", ylabel="rate ω", xlim=(0.5, len(rates) + 0.5))
    ax.locator_params(axis="x", integer=True)
    return ax


@stable_name
def plot_profile(
    model: Tasep, densities: Any = None, errors: Any = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw a density profile over the model's rates, or the rates alone.

    Parameters
    ----------
    model : Tasep
        Its rates must be numbers.
    densities : array_like or result, optional
        A number for each site, or a result that holds them: a simulation, a steady state, a
        mean-field solution, or a profile's estimate. An estimate that is not reliable is drawn
        with the values of its check. Without densities, only the rates are drawn.
    errors : array_like, optional
        The half-width of a band round the densities; by default the result's own errors.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> model = ts.Tasep([2.0, 3.0, 0.5, 4.0])
    >>> ax = ts.plot_profile(model)
    >>> ax = ts.plot_profile(model, ts.profile(model, 4).estimate(0.05))
    """
    rates = numeric_rates(check_model(model).rates, "a plot")
    if densities is None:
        if errors is not None:
            raise InputError("errors need the densities that they belong to")
        return _rates_alone(ax, rates)
    if errors is None:
        errors = getattr(densities, "profile_error", getattr(densities, "error", None))
    values = getattr(densities, "profile", getattr(densities, "value", densities))
    if np.shape(values) != (model.sites,):
        raise InputError(f"the plot needs one density for each of the {model.sites} sites")
    if not isinstance(values, np.ndarray) and symbols_of(
        v for v in values if hasattr(v, "is_Symbol")
    ):
        raise InputError("a plot needs numeric densities: give every rate and alpha a value")
    values, sites = np.array(values, float), np.arange(1, model.sites + 1)
    ax = _over_rates(ax, rates)[0]
    style: Any = {"marker": "o" if model.sites <= _FEW_SITES else None, "linewidth": 1.2}
    failed = isinstance(densities, Estimate) and not densities.reliable
    if isinstance(densities, Estimate) and densities._quantity != "density":
        ax.set_ylabel(densities._quantity, color=BLUE)
    if failed:
        verdict = "not reliable" if densities.checked else "not checked"
        ax.plot(sites, values, color=RED, linewidth=0.8, label=f"series ({verdict})")
        if densities.simulated is not None:
            values, errors = densities.simulated, densities.simulated_error
            ax.plot(sites, values, color=BLUE, label=densities._source, **style)
        else:
            errors = None
        legend_above(ax, 2)
    else:
        ax.plot(sites, values, color=BLUE, **style)
    finite = values[np.isfinite(values)]
    ax.set_ylim(1.1 * finite.min(initial=0), 1.1 * finite.max(initial=0) or 1)
    if errors is not None:
        errors = np.asarray(errors, float)
        ax.fill_between(sites, values - errors, values + errors, color=BLUE, alpha=0.25, lw=0)
    return ax


@stable_name
def plot_fit(fit: "RateFit", *, ax: "Axes | None" = None) -> "Axes":
    """Draw the measured and the fitted densities over the fitted rates. Flagged sites show no rate.

    Parameters
    ----------
    fit : RateFit
        From `infer_rates`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = ts.plot_fit(ts.infer_rates([30, 12, 50, 20], density=0.05))
    """
    flags, sites = np.array(fit.flags), np.arange(1, len(fit.flags) + 1)
    known = np.where(flags == "ok", fit.rates, np.nan)
    ax, behind = _over_rates(ax, known, "/α" if fit._in_units_of_alpha else "")
    if np.any(flags == "ok"):
        behind.set_yscale("log")
        behind.patches[0].set_data(baseline=np.nanmin(known) / 2)  # type: ignore[attr-defined]
        behind.set_ylim(np.nanmin(known) / 2, np.nanmax(known) * 1.5)
    size = 5 if len(sites) <= _FEW_SITES else 3
    ax.plot(sites, fit.fitted, color=BLUE, linewidth=1, label="fitted")
    for flag, marker, colour in (
        ("ok", "o", "black"),
        ("queued", "v", RED),
        ("no reads", "x", RED),
    ):
        if np.any(chosen := flags == flag):
            style: Any = {"color": colour, "markersize": size, "clip_on": False}
            name = "measured" if flag == "ok" else flag
            ax.plot(sites[chosen], np.nan_to_num(fit.measured)[chosen], marker, label=name, **style)
    ax.set_ylim(bottom=0)
    if not fit.reliable:
        ax.set_title("NOT reliable", loc="left", color=RED)
    legend_above(ax, 4)
    return ax


@stable_name
def plot_sensitivity(found: Sensitivity, *, ax: "Axes | None" = None) -> "Axes":
    """Draw how much each site's rate matters to the current, with the highest peaks numbered.

    The values for α and γ often dwarf the rest, so they are stated above the plot and not drawn.

    Parameters
    ----------
    found : Sensitivity
        From `sensitivity`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> model = ts.Tasep([2.0, 0.5, 3.0], alpha=1)
    >>> ax = ts.plot_sensitivity(ts.sensitivity(model, seed=1, precision=0.01))
    """
    values, errors = found.values[1:], found.errors[1:]
    ax, sites = axes(ax, _SIZE), np.arange(1, len(values) + 1)
    ax.stairs(values, np.arange(len(values) + 1) + 0.5, fill=True, color=BLUE)
    ax.vlines(sites, values - errors, values + errors, color="black", linewidth=0.8)
    named: list[int] = []
    for i in np.argsort(-values)[:_NAMED_SITES].tolist():
        if values[i] > 0.1 * values.max() and all(abs(i - j) > len(sites) / 25 for j in named):
            ax.text(i + 1, values[i] + errors[i], str(i + 1), ha="center", va="bottom")
            named.append(i)
    title = f"Raising the entry rate α by 1% raises the current by {found.values[0]:.2f}%"
    if found.translocation is not None:
        title += f"; raising γ, by {found.translocation:.2f}%"
    ax.set_title(f"How much each site's rate limits the current\n{title}", fontsize="medium")
    ax.set(xlabel="site", ylabel="sensitivity ∂ ln J/∂ ln ω", xlim=(0.5, len(sites) + 0.5))
    ax.set_ylim(0, 1.12 * (values + errors).max())
    ax.locator_params(axis="x", integer=True)
    return ax
