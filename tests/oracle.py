"""The master equation solved directly in fractions, with no code of the package."""

import itertools
from fractions import Fraction

import sympy
from flint import fmpq, fmpq_mat


def moves(state, size):
    if "1" not in state[:size]:
        yield 0, "1" + state[1:]
    for i, digit in enumerate(state):
        if digit == "1" and "1" not in state[i + 1 : i + 1 + size]:
            yield i + 1, (state[:i] + "01" + state[i + 2 :])[: len(state)]


def states(sites, size):
    words = ("".join(digits) for digits in itertools.product("01", repeat=sites))
    return [w for w in words if all(w[i : i + size].count("1") < 2 for i in range(sites))]


def generator(rates, size):
    """The rate matrix, with its first row replaced by zeros."""
    names = states(len(rates) - 1, size)
    matrix = fmpq_mat(len(names), len(names))
    for j, state in enumerate(names):
        for bond, target in moves(state, size):
            rate = fmpq(*Fraction(rates[bond]).as_integer_ratio())
            matrix[names.index(target), j] += rate
            matrix[j, j] -= rate
    for j in range(len(names)):
        matrix[0, j] = 0
    return matrix


def solve(rates, size, bond=None, order=0):
    """P by configuration, the profile and J, each as a series in the rate of `bond`.

    `rates` starts with alpha. Without a bond, the series has one term: the exact value.
    """
    names = states(len(rates) - 1, size)
    fixed = generator([0 if b == bond else rate for b, rate in enumerate(rates)], size)
    varied = generator([int(b == bond) for b in range(len(rates))], size)
    for j in range(len(names)):
        fixed[0, j] = 1
    vectors = [fixed.solve(fmpq_mat(len(names), 1, [1] + [0] * (len(names) - 1)))]
    for _ in range(order):
        vectors.append(fixed.solve(-varied * vectors[-1]))
    p = {s: [sympy.Rational(str(v[i, 0])) for v in vectors] for i, s in enumerate(names)}
    profile = [
        [sum(p[s][n] for s in names if s[i] == "1") for n in range(order + 1)]
        for i in range(len(rates) - 1)
    ]
    last = profile[-1]
    current = [0, *last[:-1]] if bond == len(rates) - 1 else [rates[-1] * c for c in last]
    return p, profile, current


def bond_name(bond, sites):
    return "alpha" if bond == 0 else "beta" if bond == sites else f"omega_{bond}"


def random_rates(random, sites):
    """Alpha and `sites` rates."""
    return [Fraction(random.randint(2, 19), random.randint(2, 5)) for _ in range(sites + 1)]
