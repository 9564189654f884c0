"""Substituting first and substituting last agree, or both are refused, on seeded random cases.

The suite runs the first few cases of each kind. SUBSTITUTION_CASES=5000 runs so many of each.
"""

import itertools
import operator
import os
import pickle
import random
import re
from collections import Counter

import pytest
import sympy

import tasep_symbolic as ts

pytestmark = pytest.mark.filterwarnings("ignore::tasep_symbolic.TasepWarning")

CASES = int(os.environ.get("SUBSTITUTION_CASES", 100))
REFUSALS = (ts.InputError, ZeroDivisionError)
VALUES = ["1", "1", "2", "1/2", "1/2", "3", "5/3", "0.5", "t", "2*t", "t + 1"]
BAD_VALUES = ["0", "-1", "-t"]
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]


def drawn_value(draw, also=()):
    return draw.choice(BAD_VALUES if draw.random() < 0.04 else [*VALUES, *also])


def drawn_name(draw, site, sites):
    """One of the names of a site's rate."""
    from_exit = "beta" if site == sites else f"omega_Lm{sites - site}"
    return draw.choice([f"omega_{site}", f"ω_{site}", from_exit])


def drawn_calculation(draw, operands, symbols):
    """A function of so many makers of series. It may differentiate by `symbols`."""

    def step():
        other, number = draw.randrange(operands), draw.choice([1, 2, sympy.S.Half])
        operation, power = draw.choice(ARITHMETIC), draw.randrange(3)
        exponent, symbol = draw.choice([2, -1, sympy.S.Half]), draw.choice([None, *symbols])
        return draw.choice(
            [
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


def compared(first, before, substitute, sites):
    """Hold `first()` against `substitute(before())`, and say how the case ended."""
    try:
        general = before()
    except REFUSALS:
        return "no general result"
    try:
        expected = first()
    except REFUSALS:
        with pytest.raises(ts.InputError):
            substitute(general)
        return "both refused"
    try:
        found = substitute(general)
    except ts.InputError as error:
        # The general result lacks the orders, or the short lattice, that this special case needs.
        is_too_short = sites < (general.min_sites or 1) and "holds for L ≥" in str(error)
        if not is_too_short and not re.search("(divisor|power 1/2) is zero", str(error)):
            raise
        return "special"
    pairs = list(zip(at_a_point(found), at_a_point(expected), strict=False))
    assert [a for a, _ in pairs] == pytest.approx([b for _, b in pairs], rel=1e-9, abs=1e-9)
    assert found.order <= expected.order
    return "agreed"


def case_of_a_model(draw):
    sites, size = draw.randint(1, 4), draw.choice([1, 1, 2])
    variable = draw.choice(["alpha", "alpha", "beta"])
    default = [*(f"omega_{i}" for i in range(1, sites)), "beta"]
    shared = ["1", "2", "r", "r", "s", "2*r", "r + s", "alpha", "2*alpha"]
    rates = [draw.choice([name] * 4 + shared) for name in default]
    rates[-1] = "beta" if variable == "beta" else rates[-1]
    entry, gamma = draw.choice(["alpha", "1/2"]), draw.choice([None, None, None, "g", "r", "3"])

    def typed(values):
        def text(rate, keep=()):
            given = {name: f"({value})" for name, value in values.items() if name not in keep}
            return rate and re.sub(r"[a-z]\w*", lambda name: given.get(name[0], name[0]), rate)

        keep = () if values.get("alpha") in ("r", "s", "t") else ["alpha"]
        return ts.Tasep(
            [text(rate, keep) for rate in rates],
            alpha=text(entry),
            translocation=text(gamma, keep),
            particle_size=size,
        )

    model = typed({})
    names = [symbol.name for symbol in model.symbols if symbol.name != variable]
    chosen = draw.sample(names, draw.randint(0, len(names)))
    values = {name: drawn_value(draw, ["r", "s"]) for name in chosen}

    def spelled(name):
        return drawn_name(draw, default.index(name) + 1, sites) if name in default else name

    given = {spelled(name): value for name, value in values.items()}
    still = [spelled(name) for name in names if name not in (*values, *values.values())]
    order, form = draw.randint(1, 3), draw.choice(["auto", "auto", "nested"])
    site, quantities = draw.randint(1, sites), draw.sample(range(3), 2)
    calculation = drawn_calculation(draw, 2, still)

    def calculated(model):
        options = {"order": order, "expand_in": variable, "form": form, "exact": True}
        makers = [
            lambda: ts.current(model, **options),
            lambda: ts.density(model, site=site, **options),
            lambda: ts.probability(model, (site,), **options),
        ]
        return calculation([makers[n] for n in quantities])

    if not set(values.values()) & set(BAD_VALUES):
        assert model.subs(given) == typed(values)
    return compared(
        lambda: calculated(pickle.loads(pickle.dumps(model)).subs(given)),
        lambda: calculated(model),
        lambda series: series.subs(given),
        sites,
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
    calculation = drawn_calculation(draw, 2, still)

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


@pytest.mark.parametrize("case", [case_of_a_model, case_of_a_formula])
def test_substituting_first_or_last(case):
    endings, failures = Counter(), []
    for seed in itertools.count():
        if endings.total() - endings["no general result"] + len(failures) == CASES:
            break
        try:
            endings[case(random.Random(seed))] += 1
        except (Exception, pytest.fail.Exception) as error:
            failures.append(f"seed {seed}: {type(error).__name__}: {str(error)[:200]}")
    print(dict(endings), *failures, sep="\n")
    assert not failures
    assert endings["agreed"] > CASES * 0.7
    assert endings["both refused"] > 0
