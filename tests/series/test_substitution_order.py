"""Substituting first and substituting last agree, or both are refused, on seeded random cases.

The suite runs the first few cases of each kind. SUBSTITUTION_CASES=5000 runs so many of each,
from SUBSTITUTION_SEED on.
"""

import itertools
import operator
import os
import pickle
import random
import re
import warnings
from collections import Counter

import pytest
import sympy

import tasep_symbolic as ts

pytestmark = pytest.mark.filterwarnings("ignore::tasep_symbolic.TasepWarning")

CASES = int(os.environ.get("SUBSTITUTION_CASES", 30))
FIRST_SEED = int(os.environ.get("SUBSTITUTION_SEED", 0))
VALUES = ["1", "1", "2", "1/2", "1/2", "3", "5/3", "0.5", "t", "2*t", "t + 1"]
BAD_VALUES = ["0", "-1", "-t"]
SPECIAL = "(divisor|power 1/2) is zero|the leading term of"
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]


def drawn_value(draw, also=()):
    return draw.choice(BAD_VALUES if draw.random() < 0.04 else [*VALUES, *also])


def drawn_name(draw, site, sites):
    """One of the names of a site's rate."""
    from_exit = "beta" if site == sites else f"omega_Lm{sites - site}"
    return draw.choice([f"omega_{site}", f"ω_{site}", from_exit])


def drawn_calculation(draw, operands, symbols, of_formulas=False):
    """A function of so many makers of series. It may differentiate by `symbols`, or move one."""

    def step():
        other, number = draw.randrange(operands), draw.choice([1, 2, sympy.S.Half])
        operation, power = draw.choice(ARITHMETIC), draw.randrange(3)
        exponent, symbol = draw.choice([2, -1, sympy.S.Half]), draw.choice([None, *symbols])
        target = draw.choice(["7/3", "oo"])
        on_one_lattice = [
            lambda x, each: x.compose(each[other]() * x.variable),
            lambda x, each: x.compose(x.variable / (number + x.variable)),
            lambda x, each: (x - x[0]).reverse(),
            lambda x, each: x.limit(symbol, target) if symbol else x,
        ]
        return draw.choice(
            [
                *([] if of_formulas else on_one_lattice),
                lambda x, each: operation(x, each[other]()),
                lambda x, each: operation(each[other](), x),
                lambda x, each: operation(x, number * x.variable**power),
                lambda x, each: (x / x.variable**power - number).log(),
                lambda x, each: (x / x.variable**power + number).log(),
                lambda x, each: (x / x.variable**power - number) ** exponent,
                lambda x, each: x.diff(symbol or x.variable),
                lambda x, each: x.truncate(min(power + 1, x.order)),
                lambda x, each: pickle.loads(pickle.dumps(x)),
            ]
        )

    steps = [step() for _ in range(draw.randrange(4))]

    def calculation(makers):
        result = makers[0]()
        for change in steps:
            result = change(result, makers)
        return result

    return calculation


def at_a_point(series):
    """The coefficients, with the same arbitrary number for each symbol of one name."""
    point = {s: sympy.Rational(random.Random(s.name).uniform(0.5, 3)) for s in series.symbols}
    return [complex(sympy.S(c).xreplace(point).evalf(30)) for c in series.coefficients]


def compared(first, before, substitute, sites=0, is_tied=False):
    """Hold `first()` against `substitute(before())`, and say how the case ended."""
    try:
        general = before()
    except ts.InputError:
        return "no general result"
    try:
        expected = first()
    except ts.InputError:
        with pytest.raises(ts.InputError):
            substitute(general)
        return "both refused"
    try:
        found = substitute(general)
    except ts.InputError as error:
        # The general result lacks the orders, the short lattice or the states of a special case.
        is_too_short = sites < (general.min_sites or 1) and "holds for L ≥" in str(error)
        needs_a_move = is_tied and "can be another one" in str(error)
        if not (is_too_short or needs_a_move or re.search(SPECIAL, str(error))):
            raise
        return "special"
    assert_agree(found, expected)
    return "agreed"


def assert_agree(found, expected):
    pairs = list(zip(at_a_point(found), at_a_point(expected), strict=False))
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], rel=1e-9, abs=1e-9)
    assert found.order <= expected.order


def check_limit(first, before, name, value):
    """The limit of a series is the series at that value, unless it is refused or warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ts.TasepWarning)
        try:
            found, expected = before().limit(name, value), first()
        except (ts.InputError, ts.TasepWarning):
            return
    assert_agree(found, expected)


def with_text(rate, values):
    """The text of a rate, or a list of them, with values typed in place of names."""
    if isinstance(rate, list):
        return [with_text(one, values) for one in rate]
    return rate and re.sub(r"[a-z]\w*", lambda name: f"({values.get(name[0], name[0])})", rate)


def case_of_a_model(draw, is_wide=False):
    """If it `is_wide`, the lattice is shorter, but has added moves or the method matrix-tree."""
    sites, size = draw.randint(1, 3 if is_wide else 4), draw.choice([1, 1, 2])
    variable = draw.choice(["alpha", "alpha", "beta"])
    method = "matrix-tree" if is_wide and draw.random() < 0.3 else "recurrence"
    default = [*(f"omega_{i}" for i in range(1, sites)), "beta"]
    shared = ["1", "2", "r", "r", "s", "2*r", "r + s", "alpha", "2*alpha"]
    optional = ["d", "d", "e", "2*d", "r", "1"]
    if method == "matrix-tree":
        sums = [f"d + {variable}", f"d*{variable} + {variable}^2", f"r*{variable} - {variable}"]
        shared, optional = [*shared, *sums * 2], [*optional, sums[0], f"d*{variable}"]
    rates = [draw.choice([name] * 4 + shared) for name in default]
    rates[-1] = "beta" if variable == "beta" else rates[-1]
    entry = draw.choice(["alpha", "1/2"])
    options = {}
    if draw.random() < 0.5 and (sites < 3 or not is_wide):
        options["translocation"] = draw.choice(["g", "r", "3"])
    if is_wide:
        added = draw.sample(["drop_off", "decay", "reinitiation"], draw.choice([0, 1, 1, 1, 2]))
        options |= {kind: draw.choice(optional) for kind in added}
        if "drop_off" in added and draw.random() < 0.4:
            options["drop_off"] = [draw.choice(["0", *optional]) for _ in rates]

    def typed(values):
        tied = values.get("alpha") in ("r", "s", "t")
        others = {name: value for name, value in values.items() if tied or name != "alpha"}
        return ts.Tasep(
            with_text(rates, others),
            alpha=with_text(entry, values),
            particle_size=size,
            **{name: with_text(rate, others) for name, rate in options.items()},
        )

    model = typed({})
    names = [symbol.name for symbol in model.symbols if symbol.name != variable]
    chosen = draw.sample(names, draw.randint(is_wide and bool(names), len(names)))
    values = {name: drawn_value(draw, ["0"] * 12 if name in "de" else "rs") for name in chosen}

    def spelled(name):
        return drawn_name(draw, default.index(name) + 1, sites) if name in default else name

    given = {spelled(name): value for name, value in values.items()}
    still = [spelled(name) for name in names if name not in (*values, *values.values())]
    order = draw.randint(1, 2 if is_wide else 3)
    form = draw.choice(["auto", "nested"]) if method == "recurrence" else "auto"
    # The chain of four sites with two steps is slow in symbols.
    kinds = 3 if sites == 4 and "translocation" in options else 5
    site, quantities = draw.randint(1, sites), draw.sample(range(kinds), 2)
    calculation = drawn_calculation(draw, 2, still)

    def makers(model):
        asked = {"order": order, "expand_in": variable, "method": method, "form": form}
        model = pickle.loads(pickle.dumps(model))
        each = [
            lambda: ts.current(model, exact=True, **asked),
            lambda: ts.density(model, site=site, exact=True, **asked),
            lambda: ts.probability(model, (site,), exact=True, **asked),
            lambda: ts.flux(model, "exit", exact=True, **asked),
            lambda: ts.average(model, lambda s: [len(s), sum(s)], exact=True, **asked).site(2),
        ]
        return [each[n] for n in quantities]

    try:
        expected = typed(values)
    except ts.InputError:
        with pytest.raises(ts.InputError):
            model.subs(given)
    else:
        assert model.subs(given) == expected
    if values.get("d") == "0":
        check_limit(lambda: makers(model.subs("d", 0))[0](), makers(model)[0], "d", 0)
    return compared(
        lambda: calculation(makers(model.subs(given))),
        lambda: calculation(makers(model)),
        lambda series: series.subs(given),
        sites,
        is_tied=sum(variable in rate for rate in rates) > (variable == "beta"),
    )


def case_of_added_moves_or_trees(draw):
    return case_of_a_model(draw, is_wide=True)


def case_of_a_chain(draw):
    """A ring with further moves, or else an endless queue whose rates repeat."""
    size, is_endless = draw.randint(2, 4), draw.random() < 0.1
    method = "matrix-tree" if not is_endless and draw.random() < 0.3 else "recurrence"
    fast = ["1", "2", "r", "s", "r + s", "d", "d", "2*d"]
    slow = ["alpha", "2*alpha", "r*alpha", "d*alpha", "alpha*r - alpha"]
    pool = fast * 2 + slow + ["d + alpha", "alpha/(d + alpha)"] * 2 * (method == "matrix-tree")
    ahead = ["alpha", *(draw.choice(slow if is_endless else pool) for _ in range(size - 1))]
    others = [draw.choice(fast if is_endless else ["0"] * 9 + pool) for _ in range(size)]
    targets, weight = [draw.randrange(size) for _ in range(size)], draw.choice(["1", "s"])
    names = sorted(set(re.findall(r"\b[drs]\b", " ".join([*ahead, *others]))))
    chosen = draw.sample(names, draw.randint(bool(names), len(names)))
    values = {name: drawn_value(draw, ["0"] * 6 if name == "d" else "rs") for name in chosen}
    asked = {"order": draw.randint(1, 3), "method": method, "exact": True}
    asked["form"] = draw.choice(["auto", "nested"]) if method == "recurrence" else "auto"
    still = [name for name in names if name not in (*values, *values.values())]
    calculation, backwards = drawn_calculation(draw, 2, still), draw.choice([1, -1])

    def makers(values):
        def moves(n):
            label = None if n else "first"
            yield with_text(ahead[n % size], values), n + 1 if is_endless else (n + 1) % size, label
            yield with_text(others[n % size], values), max(n - 1, 0) if is_endless else targets[n]

        chain = ts.Chain(moves, 0)
        return [
            lambda: ts.average(chain, lambda n: with_text(weight, values) if n else 0, **asked),
            lambda: ts.flux(chain, "first", **asked),
        ][::backwards]

    if values.get("d") == "0":
        check_limit(makers({"d": "0"})[0], makers({})[0], "d", 0)
    return compared(
        lambda: calculation(makers(values)),
        lambda: calculation(makers({})),
        lambda series: series.subs(values),
        is_tied=True,
    )


def case_of_a_formula(draw):
    sites, size = draw.randint(1, 5), draw.choice([1, 1, 2])
    front = draw.randint(1, sites)
    gamma, order = draw.choice([None, None, "g"]), draw.randint(1, 3)
    quantities = [draw.randrange(5), draw.randrange(7)]

    def operands(model, j, two_steps):
        geometry = {"particle_size": size}
        makers = [
            lambda: ts.probability(model, (1, j), 2, **geometry),
            lambda: ts.density(model, 1, site=j, **geometry),
            lambda: ts.probability(model, (), 1, **geometry),
            lambda: ts.probability(model, (1,), 2, **geometry),
            lambda: ts.density(model, 1, **geometry),
            lambda: ts.current(model, order, **geometry),
            lambda: 2 * two_steps(),
        ]
        return [makers[n] for n in quantities]

    chosen = draw.sample(range(1, sites + 1), draw.randint(0, min(sites, 3)))
    others = [site for site in range(1, sites + 1) if site not in chosen]
    has_j = quantities[0] < 2
    tied = draw.choice(others) if others and draw.random() < 0.4 else None
    also = [] if tied is None else [f"omega_{tied}", drawn_name(draw, tied, sites)] * 2
    values = {drawn_name(draw, site, sites): drawn_value(draw, also) for site in chosen}
    still = [drawn_name(draw, site, sites) for site in others if site != tied]
    calculation = drawn_calculation(draw, 2, still, of_formulas=True)

    steps = [{name: value} for name, value in values.items()] + [{"L": sites}, {"j": front}]
    draw.shuffle(steps)
    if has_j and tied == front:
        steps.remove({"j": front})
        steps = [{n: "omega_j" if v in also else v for n, v in step.items()} for step in steps]
        steps.append({"j": front})
    if draw.random() < 0.3:
        steps = [{name: value for step in steps for name, value in step.items()}]

    def first():
        def lattice(**options):
            return ts.Tasep(sites=sites, particle_size=size, exact=True, **options).subs(values)

        def two_steps():
            return ts.current(lattice(translocation=gamma), order)

        return calculation(operands(lattice(), front, two_steps))

    def before():
        def two_steps():
            return ts.current(None, order, particle_size=size, translocation=gamma)

        return calculation(operands(None, "j", two_steps))

    def substitute(series):
        for step in steps:
            series = series.subs(step)
        return series

    return compared(first, before, substitute, sites)


@pytest.mark.parametrize(
    "case", [case_of_a_model, case_of_added_moves_or_trees, case_of_a_chain, case_of_a_formula]
)
def test_substituting_first_or_last(case):
    endings, failures = Counter(), []
    for seed in itertools.count(FIRST_SEED):
        if endings.total() - endings["no general result"] + len(failures) == CASES:
            break
        try:
            endings[case(random.Random(seed))] += 1
        except (Exception, pytest.fail.Exception) as error:
            failures.append(f"seed {seed}: {type(error).__name__}: {str(error)[:200]}")
    print(dict(endings), *failures, sep="\n")
    assert not failures
    assert endings["agreed"] > CASES * 0.5
    assert endings["both refused"] > 0
