"""From options to a model and limits."""

import re
from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

from ..genes.readers.tables.choice import CODON_RATES, RATES, choice_of
from ..model.moves import OPTIONAL
from ..model.tasep import Tasep
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits


def limits_of(options: Namespace) -> Limits:
    names, values = [field.name for field in fields(Limits)], {}
    for setting in options.limit:
        name, _, value = setting.partition("=")
        if name not in names:
            raise InputError(f"there is no limit {quoted(name)}: choose {', '.join(names)}")
        try:
            values[name] = float(value)
        except ValueError:
            raise InputError(f"--limit takes NAME=N, such as {name}=1e7") from None
    return Limits(**values)


def whole_numbers(text: str, what: str) -> tuple[int, ...]:
    parts = text.strip("()[], ").split(",")
    if not all(re.fullmatch(r"\s*-?[0-9]{1,18}\s*", part) for part in parts):
        raise InputError(f"{what} must be whole numbers between commas, not {quoted(text)}")
    return tuple(map(int, parts))


def configuration_of(text: str) -> str | tuple[int, ...]:
    """The configuration, as occupancies such as ``010`` or as sites such as ``1,3`` or ``3,``."""
    return whole_numbers(text, "the occupied sites") if "," in text else text


def has_lattice(options: Namespace) -> bool:
    sources = options.sites, options.rates, options.rates_file, options.sequence
    return any(source is not None for source in sources)


def input_files(options: Namespace) -> list[str]:
    names = "file", "density_file", "at_file", "rates_file", "sequence", "codon_rates"
    given = [getattr(options, name, None) for name in (*names, "sequences")]
    return [*getattr(options, "files", ()), *filter(None, given)]


def check_file_options(options: Namespace) -> None:
    if input_files(options).count("-") > 1:
        raise InputError("only one file can come from standard input")
    if not hasattr(options, "rates_file"):
        return
    if (options.sequence is None) != (options.codon_rates is None):
        raise InputError("--sequence and --codon-rates go together")
    reads_file = options.rates_file is not None or options.sequence is not None
    if not reads_file and (options.column is not None or options.dwell_times):
        raise InputError("--column and --dwell-times need --rates-file or --codon-rates")
    if not reads_file and (options.columns or options.where):
        raise InputError("--columns and --where need --rates-file or --codon-rates")
    if not reads_file and options.gene is not None:
        raise InputError("--gene needs --rates-file or --sequence")


def counts_reading(options: Namespace) -> dict[str, Any]:
    """The options that say how to read a file of counts."""
    names = "column", "columns", "where", "sequences", "per_base", "first_position"
    flanks = None if options.flanks is None else whole_numbers(options.flanks, "--flanks")
    return {name: getattr(options, name) for name in names} | {"flanks": flanks}


def moves_of(options: Namespace) -> dict[str, Any]:
    """The added moves that are given, as options of `Tasep`."""
    given = {name: getattr(options, name) for name in OPTIONAL}
    moves = {name: _rates(text) for name, text in given.items() if text is not None}
    for text in options.rules or ():
        rule, colon, rate = (part.strip() for part in text.partition(":"))
        if not (colon and rate):
            raise InputError(f"--rule {quoted(text)} has no rate", advice='write "1 -> 2: 0.05"')
        if rule in moves.setdefault("rules", {}):
            raise InputError(f"the rule {quoted(rule)} is given twice")
        moves["rules"][rule] = _rates_of_sites(rate) if "=" in rate else _rates(rate)
    return moves


def _rates(text: str) -> Any:
    """One rate, or with commas a list of them."""
    return text.split(",") if "," in text else text


def _rates_of_sites(text: str) -> dict[int, str]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    sites = whole_numbers(",".join(site for site, _, _ in pairs), "the sites of a rule")
    if len(set(sites)) < len(pairs):
        raise InputError(f"each site needs one rate of its own in {quoted(text)}")
    return {site: rate for site, (_, _, rate) in zip(sites, pairs, strict=True)}


def model_of(options: Namespace) -> Tasep:
    """The model. Without any lattice, a configuration's length gives the number of sites.

    It is kept as `options.model`. If its file says that the rates are not reliable,
    `options.doubt` keeps the reason.
    """
    options.doubt = ""
    exact, sites = getattr(options, "exact", None), options.sites
    rates: Any = None
    reading = {"gene": options.gene, "dwell_times": options.dwell_times, "exact": bool(exact)}
    roles = RATES if options.sequence is None else CODON_RATES
    reading["choice"] = choice_of(roles, options.column, options.columns, options.where)
    if options.rates is not None:
        rates = options.rates.split(",")
    elif options.rates_file is not None:
        from ..genes.readers.rates import rates_with_doubt

        rates, options.doubt = rates_with_doubt(options.rates_file, **reading)
    elif options.sequence is not None:
        from ..genes.readers.sequence_rates import sequence_rates_with_doubt

        rates, options.doubt = sequence_rates_with_doubt(
            options.sequence, options.codon_rates, beta=options.beta, **reading
        )
    elif sites is None:
        given = getattr(options, "configuration", None)
        if not given or "," in given:
            raise InputError("give a lattice: --sites, --rates, --rates-file or --sequence")
        sites = len(given)
    if options.doubt:
        warn(options.doubt)
    options.model = Tasep(
        rates,
        sites=sites,
        particle_size=options.particle_size,
        alpha=getattr(options, "alpha", None),
        beta=options.beta,
        translocation=options.translocation,
        exact=exact,
        **moves_of(options),
    )
    return options.model


def doubted(result: Any, options: Namespace) -> Any:
    """A result with a verdict, which is not reliable if the rates of `model_of` were not."""
    if not options.doubt:
        return result
    return replace(
        result, reliable=False, reason="; ".join(filter(None, [options.doubt, result.reason]))
    )
