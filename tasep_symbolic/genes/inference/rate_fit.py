"""The rates that were fitted to one gene, by site and pooled by codon."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.tasep import Tasep
from ...printing.report import Column, Report, Reported, column, numbered, verdict
from ...support.errors import InputError, warn
from ...support.pickles import stable_name
from .pooling import LEAST, NO_READS, OK, QUEUED, Array, Pool, codon_flag, dwell_times, is_queued


class _Codon(NamedTuple):
    """A codon's rate in one gene, and its `share` of the gene's reads."""

    rate: float
    spread: float
    sites: int
    share: float
    queued: bool


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class RateFit(Reported):
    """The rate of each site of one gene, from `infer_rates`.

    Rates and the current are in units of α, unless that was given.

    Attributes
    ----------
    rates
        The rate of each site.
    errors
        Their standard errors, which are infinite unless a site's flag is ``"ok"``. They are those
        of counting alone, and leave out the bias of the sequencing library.
    measured
        The density of each site that was given.
    fitted
        The density of each site in a simulation at the fitted rates.
    flags
        For each site ``"ok"``, or why its rate is only a stand-in. With ``"no reads"`` it is the
        rate that half a read would give, or for a missing value that of the mean dwell time. With
        ``"queued"`` the wait behind the particles ahead already exceeds the site's density, and
        its own dwell time is set to 0.1% of the measured stay.
    current
        The current J.
    current_error
        Its standard error.
    reliable
        Whether the rates of the sites that are ``"ok"`` can be trusted.
    reason
        Why they cannot, and where.
    model
        The fitted lattice. Taking it from a fit that is not reliable gives a `TasepWarning`.
    counted
        Whether the profile came from a known number of reads. If not, it was taken to be exact,
        and the errors are only those of the simulations.
    """

    rates: Array
    errors: Array
    measured: Array
    fitted: Array
    flags: tuple[str, ...]
    current: float
    current_error: float
    reliable: bool
    reason: str
    model: Tasep
    counted: bool = True

    def __getattribute__(self, name: str) -> Any:
        # A model has no place for a verdict, so that is given where the two part.
        if name == "model" and not self.reliable:
            warn(f"the model's rates are not reliable: {self.reason}")
        return super().__getattribute__(name)

    @property
    def _model(self) -> Tasep:
        """The model, without the warning."""
        return vars(self)["model"]

    @property
    def _in_units_of_alpha(self) -> bool:
        return bool(self._model.alpha == 1)

    def per_codon(self, codons: Iterable[str]) -> dict[str, tuple[float, float, int]]:
        """The rate of each codon, pooled over its sites in this gene.

        The fit is that of `infer_codon_rates`, with this fit's mean wait for each codon. So the
        rate is one over the mean dwell time of the codon's sites. Those with no reads count, and
        only those with no value are left out. If the fit is not reliable, a `TasepWarning` says so.

        Parameters
        ----------
        codons
            The codon at each site.

        Returns
        -------
        dict
            For each codon that has reads: its rate, the spread, and the number of its sites. The
            spread is the rate times the relative standard deviation of the sites' dwell times,
            and NaN for a single site.

        Examples
        --------
        >>> fit = ts.infer_rates([400, 100, 400, 100], density=0.001)
        >>> table = fit.per_codon(["CGA", "GCT", "CGA", "GCT"])
        >>> round(table["GCT"][0] / table["CGA"][0]), table["GCT"][2]
        (4, 2)
        """
        table = self._pooled(codons)
        if not self.reliable:
            warn(f"the rates per codon are not reliable: {self.reason}")
        return {name: (c.rate, c.spread, c.sites) for name, c in table.items() if c.share}

    def _pooled(self, codons: Iterable[str]) -> dict[str, _Codon]:
        labels = [] if isinstance(codons, str) else list(map(str, codons))
        if len(labels) != len(self.rates):
            raise InputError(f"give a list with a codon for each of the {len(self.rates)} sites")
        known = ~np.isnan(self.measured)
        names, indices = np.unique(np.array(labels)[known], return_inverse=True)
        # The measured density of a flagged site is not that of its stand-in.
        densities = np.where(np.array(self.flags) == OK, self.measured, self.fitted)
        waits = np.maximum(densities / self.current - 1 / self.rates, 0)[known]
        stays = self.measured[known] / self.current
        mean = max((stays - waits).mean(), LEAST * stays.mean())
        pool = Pool(np.zeros(len(stays), np.intp), indices, self.measured[known], len(names))
        # The sites of a codon need not share its time, so none is weighted by its own wait.
        shared_waits = (pool.tables(waits)[0] / pool.sites)[0, indices]
        times = dwell_times(pool, shared_waits / mean)
        table = {}
        for i, name in enumerate(names.tolist()):
            own, time = (stays - waits)[indices == i], float(mean * times[i])
            deviation = float(own.std(ddof=1)) if len(own) > 1 else math.nan
            share, queued = float(pool.reads[0, i] / pool.reads.sum()), bool(is_queued(times)[i])
            table[name] = _Codon(1 / time, deviation / time**2, len(own), share, queued)
        return table

    def _codon_report(self, codons: Sequence[str], reads: float | None) -> Report:
        """`per_codon` with flags, as a valid ``--codon-rates``. `reads` is the gene's total."""
        table = self._pooled(codons)
        rows = table.values()
        # Densities are taken to be exact.
        totals = [row.share * (reads or math.inf) if row.share else 0 for row in rows]
        flags = [codon_flag(round(n, 6), row.queued) for n, row in zip(totals, rows, strict=True)]
        columns = [
            column("codon", list(table)),
            column("rate", [row.rate for row in rows], ".5g"),
            column("spread", [row.spread for row in rows], ".2g"),
            column("sites", [row.sites for row in rows]),
            column("flag", flags),
            Column("reliable", None, [self.reliable and flag == OK for flag in flags]),
        ]
        return Report(f"Rates per codon ({verdict(self.reliable)})", (), columns)

    def _report(self, codons: Sequence[str] | None = None) -> Report:
        """The table by site, whose CSV is a valid ``--rates-file``. It shows the `codons` too."""
        flagged = [f"{self.flags.count(f)} {f}" for f in (OK, NO_READS, QUEUED) if f in self.flags]
        unit = " in units of alpha" if self._in_units_of_alpha else ""
        note = "the errors are those of counting alone, and leave out the library's bias"
        if not self.counted:
            note = "the errors take the densities as exact: no counting noise, no library's bias"
        remarks = [] if self.reliable else [self.reason]
        remarks += [
            f"current J = {self.current:.6g} ± {self.current_error:.2g}",
            note,
            f"sites: {', '.join(flagged)}",
            f"particle size {self._model.particle_size}",
        ]
        columns = [
            numbered("site", len(self.rates)),
            column("rate", self.rates, ".5g"),
            Column("rate_error", "error", self.errors, ".2g"),
            Column("measured_density", "measured", self.measured, ".5g"),
            Column("fitted_density", "fitted", self.fitted, ".5g"),
            column("flag", self.flags),
            Column("reliable", None, [self.reliable] * len(self.rates)),
        ]
        if codons is not None:
            columns.insert(1, Column("codon", None, codons))
        data = self._members("rates", "measured", "fitted", "flags", "current", "current_error")
        data |= self._members("reliable", "reason") | {"rates_error": self.errors, "note": note}
        title = f"Rates of {len(self.rates)} sites{unit} ({verdict(self.reliable)})"
        return Report(title, remarks, columns, data)
