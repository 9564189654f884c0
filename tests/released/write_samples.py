"""Writes the samples in a folder named for a release: ``python write_samples.py 530d7be``.

Run it with that commit installed, and never with a later one. Each pickle holds an object, and
`expected.json` holds the plain values that the release gave for it.
"""

import json
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import sympy

import tasep_symbolic as ts


def objects():
    k = sympy.Symbol("k", positive=True)
    floats = ts.Tasep([2.0, 3.5, 0.5, 4.0, 1.5], particle_size=2, alpha=0.1)
    mixed = ts.Tasep([k, "exp(-E)", 2, "x_1", "2*k"])
    terms = ts.mu_terms(ts.Tasep(sites=3), "010", 2)
    report = ts.verify(ts.Tasep([2, 3], alpha=0.2), 3)
    nested = ts.current(order=6, form="nested")
    return {
        "series_auto": ts.current(order=6),
        "series_nested": nested,
        "series_nested_mixed": ts.current(mixed, 5, form="nested"),
        "series_nested_substituted": nested.subs({"omega_2": 1.5}),
        "series_nested_derivative": nested.diff("omega_2"),
        "series_nested_product": nested * ts.density(order=3, site=2, form="nested"),
        "series_fraction": ts.current(order=4, form="fraction"),
        "series_apart": ts.probability(ts.Tasep(sites=4), "0101", 3, form="apart"),
        "series_exact": ts.density(ts.Tasep([2, 3, 5], alpha=1), 4, expand_in="beta"),
        "series_floats": ts.current(floats, 6),
        "series_tied": ts.current(ts.Tasep([2, "alpha"]), 3, method="matrix-tree"),
        "series_mean_field": ts.current(floats, 4, method="mean-field"),
        "series_greek": ts.current(ts.Tasep(["κ", "ω_2", "λ"]), 4, form="nested"),
        "series_two_alphas": ts.current(ts.Tasep([1, "ω_2", "omega_2", "α"]), 5, form="nested"),
        "series_mu": ts.mu(ts.Tasep([2, 3, 5, 7]), "0101", 3),
        "profile_floats": ts.profile(floats, 3),
        "profile_nested": ts.profile(ts.Tasep(sites=4), 3, form="nested"),
        "model_floats": floats,
        "model_mixed": mixed,
        "model_greek": ts.Tasep(["κ", "ω_2", "λ"]),
        "model_two_alphas": ts.Tasep([1, 2, "α"]),
        "model_tied": ts.Tasep([2, 3, "alpha"], alpha=0.5),
        "limits": ts.Limits(states=1e7),
        "estimate": ts.current(floats, 6).estimate(0.1),
        "estimate_profile": ts.profile(floats, 3).estimate(2.0),
        "inference": ts.infer_alpha(floats, 0.03),
        "simulation": ts.simulate(floats, seed=7, time=1e5),
        "mean_field": ts.mean_field(floats),
        "capacity": ts.capacity(floats),
        "steady_symbolic": ts.steady_state(ts.Tasep(sites=2)),
        "steady_floats": ts.steady_state(floats),
        "tableau": next(ts.shifted_tableaux((4, 2))),
        "ballot_sequence": next(ts.ballot_sequences((4, 2))),
        "mu_sum": terms,
        "mu_term": terms[1],
        "spanning_tree": next(ts.spanning_trees(ts.Tasep(sites=2))),
        "verification": report,
        "check": report.checks[0],
        "batch_result": ts.batch("a.dat", 2, at=0.1, executor=ThreadPoolExecutor(1)),
        "error": ts.SizeError("too large"),
    }


def objects_since_7a290a9():
    floats = ts.Tasep([2.0, 3.5, 0.5, 4.0, 1.5], particle_size=2, alpha=0.1)
    two_steps = ts.Tasep([2.0, 3.5, 1.5], translocation=9.0, alpha=0.2)
    nested = ts.current(order=6, form="nested")
    counts = [31, 12, 55, 20, 0, 41, 18, 27, 33, 25, 14, 22]
    Path("counts.csv").write_text("codon,count\nATG,3\nGCC,0\nAAG,7\n")
    return {
        "series_correlation": ts.correlation(ts.Tasep([2, 3, 5]), (1, 3), 3),
        "series_correlation_of_one_site": ts.correlation(floats, (2,), 3),
        "series_site": ts.density(None, 3, site=2, form="nested"),
        "series_two_steps": ts.current(two_steps, 4),
        "series_in_beta": ts.current(order=3, expand_in="beta"),
        "series_tied_recurrence": ts.current(ts.Tasep([1, "r", 2, "r"], alpha=1), 3, expand_in="r"),
        "model_two_steps": two_steps,
        "estimate_array": ts.current(floats, 6).estimate([0.1, 3.0]),
        "simulation_gillespie": ts.simulate(two_steps, seed=7, time=1e4, method="gillespie"),
        "sensitivity": ts.sensitivity(two_steps, seed=1, precision=0.02),
        "rate_fit": ts.infer_rates(counts, density=0.05),
        "counts": ts.read_counts("counts.csv"),
        "coefficient_nested": nested[6],
        "coefficient_in_a_sum": nested[5] / 2 + sympy.diff(nested[6], "omega_2"),
        "function_nested": nested.lambdify(),
        "function_profile": ts.profile(ts.Tasep(sites=3), 2).lambdify(),
        "function_site": ts.density(floats, 3, site=2).lambdify(),
        "input_error": ts.InputError("bad"),
        "warning": ts.TasepWarning("look"),
        "precision_warning": ts.PrecisionWarning("digits"),
    }


def objects_since_2ec7bf7():
    model = ts.Tasep([2, 3, 5])
    formula = ts.probability(None, (1, "j"), 2)
    draw = np.random.default_rng(1)
    codons = {f"g{g}": draw.choice(["GCC", "AAG", "CGA", "TTT"], 80) for g in range(8)}
    counts = {gene: draw.poisson(5 + 9 * (row == "CGA")) for gene, row in codons.items()}
    return {
        "series_cumulant": ts.cumulant(model, 2, 4),
        "series_cumulant_nested": ts.cumulant(None, 3, 5, form="nested"),
        "series_connected": ts.correlation(model, (1, 3), 4, connected=True),
        "series_logarithm": (ts.current(model, 4) / ts.density(model, 4)).log(),
        "formula_symbolic_site": formula,
        "formula_density": ts.density(order=1),
        "formula_derivative": ts.probability(None, (1,), 2).diff("omega_1"),
        "formula_product": ts.probability(None, (), 1) * ts.current(order=2),
        "formula_coefficient": formula[2],
        "estimate_cumulant": ts.cumulant(ts.Tasep([2.0, 3.0]), 2, 5).estimate(0.1),
        "steady_two_steps": ts.steady_state(ts.Tasep([2, 3], translocation=5, alpha=1)),
        "simulation_correlations": ts.simulate(
            ts.Tasep([1, 2, 3], alpha=1), seed=3, time=1e4, correlations=[(1, 2)]
        ),
        "codon_fit": ts.infer_codon_rates(counts, {g: "".join(row) for g, row in codons.items()}),
    }


def objects_since_8f7f4a0():
    moves = ts.Tasep([2, 3, 5], drop_off=[0, "delta", 1], decay="1/7", reinitiation=2)
    floats = ts.Tasep([2.0, 3.5, 1.5], alpha=0.4, drop_off=0.25)
    plain = ts.Tasep([2, 3, 5])
    symbolic = ts.Tasep(sites=3)
    steps = {0: [("alpha", 1, "up")], 1: [("k", 2, "up"), (1, 0, "down")], 2: [(2, 1, "down")]}
    chain = ts.Chain(steps.get, 0)
    transit = 3 * ts.density(plain, 4) / ts.current(plain, 4)
    return {
        "model_moves": moves,
        "model_drop_off": floats,
        "chain": chain,
        "chain_of_a_model": floats.chain(),
        "series_moves": ts.current(moves, 2),
        "series_drop_off": ts.current(floats, 4),
        "series_average": ts.average(symbolic, len, 2),
        "series_flux": ts.flux(floats, "drop_off", 3),
        "series_chain": ts.flux(chain, "up", 3),
        "series_chain_probability": ts.probability(chain, 1, 3),
        "series_chain_recipe": ts.average(plain, len, 4) / ts.current(plain, 4),
        "series_recipe": transit,
        "series_recipe_symbolic": (ts.current(symbolic, 3) / ts.density(symbolic, 3)).log(),
        "series_recipe_lost": transit.diff("alpha"),
        "series_two_models": ts.current(plain, 3) - ts.current(symbolic, 3),
        "series_reversed": ts.density(symbolic, 3).reverse(),
        "series_conditions": ts.current(order=3)
        / (ts.current(order=3) - ts.density(None, 3, site=1)),
        "series_particle_number": ts.particle_number(plain, 2, 3),
        "series_blocked": ts.blocked(plain, 3),
        "profile_average": ts.average(chain, lambda n: [n, n * n], 2),
        "estimate_recipe": transit.estimate(0.1),
        "steady_moves": ts.steady_state(floats),
        "steady_chain": ts.steady_state(chain),
        "simulation_moves": ts.simulate(floats, seed=5, time=1e4),
    }


def references():
    """Each public function and class, as `functools.partial` or a task queue would store it."""
    return {name: pickle.dumps(getattr(ts, name), 0).decode() for name in sorted(ts.__all__)}


def plain(value):
    """Data that JSON holds. A series is given by its coefficients at fixed rates."""
    if hasattr(value, "_formula"):
        lattice = {s.name: {"j": 3, "L": 4}[s.name] for s in value.symbols if s.name in "jL"}
        point = {"L": 4, **lattice, "omega_1": 1.5, "omega_2": 2.5, "omega_3": 3.5, "beta": 4.5}
        return {"point": point, "on_a_lattice": [float(c) for c in value.subs(point).coefficients]}
    if isinstance(value, sympy.Expr) and value.has(sympy.Product):
        return {"point": {}, "printed": str(value)}
    if isinstance(value, ts.Series | ts.Profile):
        point = {s: i + 1.5 for i, s in enumerate(value.symbols)}
        return {
            "point": {s.name: v for s, v in point.items()},
            "coefficients": np.array(value.subs(point).coefficients, float).tolist(),
            "definitions": [[str(name), str(body)] for name, body in value.definitions],
        }
    if isinstance(value, ts.Tasep):
        return {name: str(getattr(value, name)) for name in ("alpha", "rates", "particle_size")}
    if isinstance(value, sympy.Expr):
        point = {s: i + 2 for i, s in enumerate(sorted(value.free_symbols, key=str))}
        return {"point": {s.name: v for s, v in point.items()}, "exactly": str(value.subs(point))}
    if getattr(value, "__name__", "") == "series":
        names = value.__doc__.removesuffix(".").partition(" of ")[2].split(", ")
        point = {name: i / 2 + 0.25 for i, name in enumerate(names)}
        return {"point": point, "returns": value(**point).tolist()}
    if isinstance(value, tuple):
        return {name: str(member) for name, member in value._asdict().items()}
    if hasattr(value, "moves"):
        return {"start": str(value.start)}
    if isinstance(value, ts.MuSum):
        return {"total": str(value.total)}
    if isinstance(value, Exception):
        return {"args": str(value.args)}
    names = getattr(value, "__dataclass_fields__", None) or vars(value)
    return {name: str(getattr(value, name)) for name in names if name[0] != "_"}


def interrupted(name, files, **options):
    """A whole batch, and beside it the same batch as a kill leaves it, in the middle of a row."""
    whole = Path(f"whole_{name}")
    ts.batch(files, 3, output=whole, executor=ThreadPoolExecutor(1), **options)
    lines = whole.read_bytes().splitlines(keepends=True)
    Path(f"{name}.partial").write_bytes(b"".join(lines[:-2]) + lines[-2][:9])
    settings = Path(f"{whole}.settings.json").read_bytes()
    Path(f"{name}.partial.settings.json").write_bytes(settings)


def batches():
    Path("a.dat").write_text("2.5\n3.5\n1.5\n4.5\n")
    Path("b.csv").write_text("site,rate\n1,6.5\n2,0.75\n3,2.25\n")
    Path("bad.dat").write_text("1.5\n-2\n")
    book = openpyxl.Workbook()
    for rate in (5.5, 2.5, 3.25):
        book.active.append([rate])
    book.save("c.xlsx")
    Path("codons.csv").write_text("codon,rate\nATG,3\nGCC,7.5\nAAG,2.5\nTGA,6\n")
    bodies = ["GCC", "AAGGCC", "GCCGCC\nAAG", "CCC", "AAGAAG", "GCCAAGGCC"]
    Path("genes.fa").write_text("".join(f">g{i} x\nATG{b}TGA\n" for i, b in enumerate(bodies)))
    files = ["a.dat", "bad.dat", "c.xlsx", "b.csv"]
    interrupted("files.csv", files, at=0.1)
    interrupted("files.jsonl", files)
    interrupted("genes.csv", "genes.fa", codon_rates="codons.csv", beta=5, particle_size=2)
    interrupted("genes.jsonl", "genes.fa", codon_rates="codons.csv", at=0.05)


if __name__ == "__main__":
    folder = (Path(__file__).parent / sys.argv[1]).resolve()
    (folder / "batches").mkdir(parents=True)
    os.chdir(folder / "batches")
    batches()
    samples = objects()
    if hasattr(ts, "correlation"):
        samples |= objects_since_7a290a9()
        Path("counts.csv").unlink()
        nested = samples["series_nested"]
        (folder / "definitions.pickle").write_bytes(pickle.dumps((nested.definitions, nested[6])))
    if hasattr(ts, "cumulant"):
        samples |= objects_since_2ec7bf7()
    if hasattr(ts, "Chain"):
        samples |= objects_since_8f7f4a0()
    (folder / "references.json").write_text(json.dumps(references(), indent=1) + "\n")
    for name, value in samples.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    expected = {name: plain(value) for name, value in samples.items()}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
