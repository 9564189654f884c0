"""Fractions that are recovered from their values modulo primes."""

import random

import oracle
import pytest
import sympy
from flint import fmpq, nmod

import tasep_symbolic as ts
from tasep_symbolic.algebra.closed.modular import BRIEF, short_fractions
from tasep_symbolic.algebra.closed.recovery import Effort, recover
from tasep_symbolic.algebra.nested.recorder import Recorder
from tasep_symbolic.algebra.ring import Ring

AMPLE = Effort(terms=300, work=1e11, scan=1e10)
x, y, E = sympy.symbols("x y E")


class Quotients:
    """Polynomials over one denominator, which note the primes that they are asked for."""

    cost, seed = 1e5, "fixed"

    def __init__(self, ring, tops, bottom):
        self.ring, self.tops, self.bottom, self.primes = ring, tops, bottom, []

    def __call__(self, point, prime):
        self.primes.append(prime)
        numbers = [fmpq(int(value)) for value in point]
        return [nmod(top(*numbers), prime) / self.bottom(*numbers) for top in self.tops]

    def are_recovered(self):
        tops, bottom = recover(self, AMPLE)
        return [top * self.bottom for top in tops] == [top * bottom for top in self.tops]


def polynomial(rng, ring, terms, degree, digits, homogeneous=False):
    def monomial():
        total = degree if homogeneous else rng.randint(0, degree)
        factors = rng.choices(range(len(ring.generators)), k=total)
        return tuple(map(factors.count, range(len(ring.generators))))

    def number():
        return fmpq(rng.choice((-1, 1)) * rng.randint(1, 10**digits), rng.randint(1, 10**digits))

    return ring.context.from_dict({monomial(): number() for _ in range(terms)})


@pytest.mark.parametrize("seed", range(24))
def test_random_fractions(seed):
    rng = random.Random(seed)
    ring = Ring(sympy.symbols(f"s:{1 + seed % 6}"))
    digits, homogeneous = rng.choice((1, 1, 12, 100)), rng.random() < 0.3
    bottom, *tops = (
        polynomial(rng, ring, rng.randint(1, 8), rng.randint(0, 6), digits, homogeneous)
        for _ in range(rng.randint(2, 4))
    )
    assert Quotients(ring, [*tops, ring.zero], bottom).are_recovered()


def test_a_hundred_terms_in_six_symbols_within_the_effort_of_auto():
    rng, ring = random.Random(0), Ring(sympy.symbols("s:6"))
    top, bottom = (ring.expression(polynomial(rng, ring, n, 8, 1)) for n in (130, 25))
    assert len(top.args) >= 90
    (found,) = fractions_of(top / bottom)
    (a, b), (c, d) = ring.ratio(found), ring.ratio(top / bottom)
    assert a * d == b * c


@pytest.mark.parametrize("which", [0, 1, 2])
def test_numbers_that_are_multiples_of_the_primes_in_use(which):
    ring = Ring([x, y])
    a, b = ring.context.gens()
    plain = Quotients(ring, [a + 10**30 * b], a * b + 1)
    assert plain.are_recovered()
    p = list(dict.fromkeys(plain.primes))[which]
    for top, bottom in [
        (a + p * b, a * b + 1),
        (a + (p + 1) * b, a * b + 1),
        (a + b / p, a * b + 1),
        (a + 10**30 * b, p * a * b + 1),
        (p * a, p * b + p),
        (a + b, a + (p + 1) * b),
    ]:
        assert Quotients(ring, [top], bottom).are_recovered()


def test_a_long_answer_is_given_up_after_counted_work():
    ring = Ring([x, y])
    a, b = ring.context.gens()
    for top in ((a + b + 1) ** 40, a**5000 + b, a + 10**100_000 * b):
        long = Quotients(ring, [top], a + 2)
        assert recover(long, Effort(terms=300, work=1e8, scan=1e7)) is None
        assert len(long.primes) <= 1e8 / long.cost


def fractions_of(*values):
    recorder = Recorder()
    roots = [recorder.root(recorder.expression(sympy.S(value))) for value in values]
    return short_fractions(recorder.nodes, roots, BRIEF)


def test_zeros_constants_and_poles():
    one = x / (x + y) + y / (x + y)
    assert fractions_of(one - 1) == [0]
    assert fractions_of(one * sympy.Rational(-(10**40), 7), 0) == [sympy.Rational(-(10**40), 7), 0]
    assert fractions_of(5) == [5]
    assert fractions_of(1 / (one - 1)) == []


def pausing(rates, pause, resume):
    running = ts.Tasep(rates).chain()

    def moves(state):
        sites, paused = state
        for rate, after, label in running.moves(sites):
            if paused <= set(after):
                yield rate, (after, paused), label
        for site in sites:
            yield (resume if site in paused else pause), (sites, paused ^ {site})

    return ts.Chain(moves, start=((), frozenset()))


@pytest.mark.parametrize(
    ("hop", "pause", "resume"),
    [
        (E, x, y),
        (sympy.exp(-E), sympy.exp(E), sympy.exp(-2 * E)),
        (sympy.sqrt(2), sympy.sqrt(x), x),
        (sympy.Abs(x), sympy.IndexedBase("k")[1], 1 / (1 + y)),
        (x, y, sympy.Rational(10**30 + 1, 3**50)),
    ],
)
def test_auto_finds_the_short_coefficient_of_pausing(hop, pause, resume):
    """The first site stays occupied for 1/hop, and longer by the time in pauses."""
    chain = pausing([hop] + [f"w_{site}" for site in range(2, 7)], pause, resume)
    J = ts.flux(chain, "exit", 2)
    assert not J.definitions
    assert sympy.simplify(J[2] + (pause + resume) / (resume * hop)) == 0


def test_simplify_and_the_form_fraction_find_it_too():
    chain = pausing(["E"] * 5 + ["beta"], "x", "y")
    nested = ts.flux(chain, "exit", 2, form="nested")
    fraction = ts.flux(chain, "exit", 2, form="fraction")
    assert nested.definitions
    for c in (nested.simplify()[2], sympy.simplify(nested[2]), fraction[2]):
        assert sympy.cancel(c + (x + y) / (y * E)) == 0


def test_a_recovered_profile_agrees_with_the_master_equation(monkeypatch):
    monkeypatch.setattr("tasep_symbolic.recurrence.forms.readable", lambda *_, **__: None)
    profile = ts.profile(ts.Tasep([2, "x", 3, "y"]), 2)
    assert not profile.definitions
    expected = oracle.solve([1, 2, 5, 3, 7], 1, bond=0, order=2)[1]
    assert profile.subs({"x": 5, "y": 7}).coefficients == expected
