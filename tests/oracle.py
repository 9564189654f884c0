"""The master equation solved directly in fractions, with no code of the package.

A state is a word with a digit for each site: 0 empty, 1 a particle, 2 a particle that is ready.
`rates` is alpha and the L rates; with two steps a site, the translocation rate follows them.
"""

import itertools
import re
from fractions import Fraction

import numpy as np
import sympy
from flint import fmpq, fmpq_mat
from scipy.linalg import expm


def moves(state, size, steps=1):
    if not state[:size].strip("0"):
        yield 0, "1" + state[1:]
    for i, digit in enumerate(state):
        if digit == "1" and steps == 2 and i < len(state) - 1:
            yield i + 1, state[:i] + "2" + state[i + 1 :]
        elif digit != "0" and not state[i + 1 : i + 1 + size].strip("0"):
            bond = len(state) + 1 if digit == "2" else i + 1
            yield bond, (state[:i] + "01" + state[i + 2 :])[: len(state)]


def states(sites, size, steps=1):
    words = ["".join(w) for w in itertools.product("012"[: steps + 1], repeat=sites) if w[-1] < "2"]
    return [
        w for w in words if all(len(w[i : i + size].replace("0", "")) < 2 for i in range(sites))
    ]


def generator(rates, size, steps=1):
    names = {state: j for j, state in enumerate(states(len(rates) - steps, size, steps))}
    matrix = fmpq_mat(len(names), len(names))
    for state, j in names.items():
        for bond, target in moves(state, size, steps):
            rate = fmpq(*Fraction(rates[bond]).as_integer_ratio())
            matrix[names[target], j] += rate
            matrix[j, j] -= rate
    return matrix


def orders(fixed, varied, order):
    """The series of the normalised null vector of fixed + x varied.

    What `fixed` conserves must be balanced by `varied` at every order.
    """
    n = fixed.nrows()
    basis, nullity = fixed.transpose().numer_denom()[0].nullspace()
    conserved = (fmpq_mat(basis.transpose()) * varied).tolist()[:nullity]
    rows, vectors = [*fixed.tolist(), *conserved, [1] * n], []
    for power in range(order + 1):
        right = (-varied * vectors[-1]).entries() if vectors else [0] * n
        right += [0] * nullity + [int(power == 0)]
        echelon, rank = fmpq_mat([[*row, b] for row, b in zip(rows, right, strict=True)]).rref()
        assert rank == n and echelon[n - 1, n - 1] == 1
        vectors.append(fmpq_mat(n, 1, [echelon[i, n] for i in range(n)]))
    return vectors


def solve_states(rates, size, bond=None, order=0, steps=1):
    """The series of each state's probability. `bond` may map several bonds to their factors."""
    factors = bond if isinstance(bond, dict) else {bond: 1}
    fixed = generator([0 if b in factors else rate for b, rate in enumerate(rates)], size, steps)
    varied = generator([factors.get(b, 0) for b in range(len(rates))], size, steps)
    vectors, names = orders(fixed, varied, order), states(len(rates) - steps, size, steps)
    return {s: [sympy.Rational(str(v[i, 0])) for v in vectors] for i, s in enumerate(names)}


def solve(rates, size, bond=None, order=0, steps=1):
    """P by occupancies, the profile and J, each as a series in the rate of `bond`.

    Without a bond, the series has one term: the exact value.
    """
    p, sites = {}, len(rates) - steps
    for state, series in solve_states(rates, size, bond, order, steps).items():
        known = p.get(key := state.replace("2", "1"), [0] * len(series))
        p[key] = [a + b for a, b in zip(known, series, strict=True)]
    profile = [
        [sum(p[s][n] for s in p if s[i] == "1") for n in range(order + 1)] for i in range(sites)
    ]
    factors, last = bond if isinstance(bond, dict) else {bond: 1}, profile[-1]
    if sites in factors:
        return p, profile, [0, *(factors[sites] * c for c in last[:-1])]
    return p, profile, [rates[sites] * c for c in last]


def lattice_chain(rates, size, steps=1, drop_off=(), decay=0, reinitiation=0):
    """The moves of a lattice with further kinds, for `solve_chain`. `drop_off` is a list by site.

    A label is the kind of move, with the bond of a step from site to site.
    """

    def chain(state):
        for bond, target in moves(state, size, steps):
            left = [i + 1 for i, digit in enumerate(state) if digit != "0" and target[i] == "0"]
            if bond in (0, len(state)):
                yield rates[bond], target, ("exit" if bond else "entry", bond)
            else:
                yield rates[bond], target, ("hop", left[0]) if left else ("ready", None)
        for i, rate in enumerate(drop_off):
            if state[i] != "0":
                yield rate, state[:i] + "0" + state[i + 1 :], ("drop_off", None)
        if state.strip("0"):
            yield decay, "0" * len(state), ("decay", None)
        if state[-1] != "0" and not state[:size].strip("0"):
            yield reinitiation, "1" + state[1:-1] + "0", ("reinitiation", len(state))

    return chain


def rule_chain(rates, size, rules, steps=1, **others):
    """The moves of a lattice with `rules`, for `solve_chain`. A word may hold any symbols.

    A label is the rule or the kind of move, with the net crossings of the bonds 0 to L.
    """
    sites = len(rates) - steps

    def only(bond):
        return tuple(int(b == bond) for b in range(sites + 1))

    def filled(word):
        return [i for i, symbol in enumerate(word) if symbol != "0"]

    def crossings(text, word, new):
        gain = len(filled(new)) - len(filled(word))
        ahead = [len(filled(new[b:])) - len(filled(word[b:])) for b in range(1, sites)]
        ends = gain * text.startswith("|"), -gain * text.endswith("|")
        return ends[0], *(0 if gain else net for net in ahead), ends[1]

    def forward(word):
        if not filled(word[:size]):
            yield rates[0], "1" + word[1:], ("entry", only(0))
        if word[-1] == "1":
            yield rates[sites], word[:-1] + "0", ("exit", only(sites))
        for i, symbol in enumerate(word[:-1]):
            if symbol == "1" and steps == 2:
                yield rates[i + 1], word[:i] + "2" + word[i + 1 :], ("ready", only(None))
            elif symbol == str(steps) and not filled(word[i + 1 : i + 1 + size]):
                rate = rates[i + 1 if steps == 1 else -1]
                yield rate, word[:i] + "01" + word[i + 2 :], ("hop", only(i + 1))

    def further(word, drop_off=0, decay=0, reinitiation=0):
        for i in filled(word):
            yield drop_off, word[:i] + "0" + word[i + 1 :], ("drop_off", only(None))
        if filled(word):
            yield decay, "0" * sites, ("decay", only(None))
        if word[-1] == "1" and not filled(word[:size]):
            yield reinitiation, "1" + word[1:-1] + "0", ("reinitiation", only(sites))

    def chain(word):
        yield from forward(word)
        yield from further(word, **others)
        framed = f"|{word}|"
        for text, rate in rules.items():
            left, right = text.replace(" ", "").replace("~", "." * (size - 1)).split("->")
            pattern = left.replace("|", r"\|").replace(".", r"\w")
            for start in (match.start() for match in re.finditer(f"(?={pattern})", framed)):
                kept = [framed[start + i] if s == "." else s for i, s in enumerate(right)]
                new = (framed[:start] + "".join(kept) + framed[start + len(right) :])[1:-1]
                if all(b - a >= size for a, b in itertools.pairwise(filled(new))):
                    first = re.search("[^0.|]", left) or re.search("[^|]", left)
                    site = start + first.start()
                    by_site = dict(enumerate(rate, 1)) if isinstance(rate, list) else rate
                    own = by_site.get(site, 0) if isinstance(by_site, dict) else rate
                    yield own, new, (text, crossings(text.strip(), word, new))

    return chain


def random_rules(random, sites, size):
    """Some rules that fit a lattice, with their rates. They may trap it."""
    rules, species = {}, ["1"]
    while len(rules) < random.randint(2, 5):
        shape = random.choice(["x", "x", "xx", "xx", "x~x", "x.x", "xxx", "|x", "x|", "|xx", "xx|"])
        left, right = (
            "".join(random.choice(symbols) if mark == "x" else mark for mark in shape)
            for symbols in (
                ["0", *species, *species],
                ["0", "0", *species, "2", random.choice("1R")],
            )
        )
        bare = [side.strip("|").replace("~", "." * (size - 1)) for side in (left, right)]
        overlap = size > 1 and any(re.search(rf"[^0.].{{0,{size - 2}}}[^0.]", s) for s in bare)
        if left != right and not overlap and len(bare[0]) <= sites:
            rate = Fraction(random.randint(1, 9), random.randint(2, 4))
            by_site = [rate * random.randint(1, 3) for _ in range(sites)]
            rules[f"{left} -> {right}"] = by_site if random.random() < 0.2 else rate
            for new in sorted(set(right) - set("0.~|") - set(species)):
                species.append(new)
                if random.random() < 0.8:
                    rules[f"{new} -> {random.choice('01')}"] = Fraction(random.randint(1, 5), 2)
    return rules


def random_model(make, random):
    """A small model with random rules and further moves, as `make` builds it and as a chain."""
    size, steps = random.choice([1, 1, 2, 3]), random.choice([1, 1, 2])
    sites = random.randint(2, 2 + size)
    rates, rules = random_rates(random, sites + steps - 1), random_rules(random, sites, size)
    kinds = [kind for kind in ("drop_off", "decay", "reinitiation") if random.random() < 0.25]
    others = {kind: Fraction(random.randint(1, 6), 4) for kind in kinds}
    shape = {"particle_size": size, "translocation": rates[-1] if steps == 2 else None}
    model = make(rates[1 : sites + 1], alpha=rates[0], rules=rules, **shape, **others)
    return model, rule_chain(rates, size, rules, steps, **others)


def rate_matrix(moves, starts):
    """The states that some `starts` lead to, and the rate from each to each, in floats."""
    states, edges = list(starts), []
    for i, state in enumerate(states):
        for rate, target, _ in moves(state):
            if rate:
                states += [target] * (target not in states)
                edges.append((i, states.index(target), float(rate)))
    matrix = np.zeros((len(states), len(states)))
    for i, j, rate in edges:
        matrix[i, j] += rate
    return states, matrix - np.diag(matrix.sum(axis=1))


def course(moves, start, times):
    """At each time: each state's probability, the mean completions, and the chance of one.

    `moves` is a `rule_chain`, and `start` maps states to their probabilities.
    """
    states, matrix = rate_matrix(moves, start)
    n, chances = len(states), np.array([float(start.get(state, 0)) for state in states])
    counting, avoiding = np.pad(matrix, (0, 1)), matrix.copy()
    for i, state in enumerate(states):
        for rate, target, (_, crossings) in moves(state):
            counting[i, n] += float(rate) * crossings[-1]
            if rate and crossings[-1] > 0:
                avoiding[i, states.index(target)] -= float(rate)
    for time in times:
        *p, completions = np.append(chances, 0) @ expm(time * counting)
        first = 1 - (chances @ expm(time * avoiding)).sum()
        yield dict(zip(states, p, strict=True)), completions, first


def can_trap(moves, start):
    """Whether `start` leads to a state that never leads back."""
    matrix, back = rate_matrix(moves, [start])[1] > 0, None
    returns = np.arange(len(matrix)) == 0
    while not np.array_equal(returns, back):
        returns, back = returns | matrix @ returns, returns
    return not returns.all()


def solve_chain(moves, start, variable=None, order=0):
    """The series of each state's probability, and of the flux of each label.

    `moves(state)` yields a rate, a target and a label. A rate is a rational number, or one times
    the SymPy symbol `variable`. Without that, each series has one term: the exact value.
    """
    names, index, edges = [start], {start: 0}, []
    for state in names:
        for rate, target, label in moves(state):
            slow = sympy.S(rate).coeff(variable) if variable else 0
            if rate != 0 and index.setdefault(target, len(names)) == len(names):
                names.append(target)
            edges.append((state, target, label, int(slow != 0), sympy.Rational(slow or rate)))
    matrices = [fmpq_mat(len(names), len(names)) for _ in range(2)]
    for state, target, _, power, rate in edges:
        if rate:
            matrices[power][index[target], index[state]] += fmpq(rate.p, rate.q)
            matrices[power][index[state], index[state]] -= fmpq(rate.p, rate.q)
    vectors = orders(*matrices, order)
    p = {s: [sympy.Rational(str(v[i, 0])) for v in vectors] for i, s in enumerate(names)}
    fluxes = {}
    for state, _, label, power, rate in edges:
        flux = fluxes.setdefault(label, [0] * (order + 1))
        for n in range(power, order + 1):
            flux[n] += rate * p[state][n - power]
    return p, fluxes


def summed(series, order, weight):
    """The sum of the series in a dict, each times the `weight` of its key."""
    return [sum(int(weight(key)) * row[n] for key, row in series.items()) for n in range(order + 1)]


def bond_name(bond, sites):
    return "alpha" if bond == 0 else "beta" if bond == sites else f"omega_{bond}"


def random_rates(random, sites):
    """Alpha and `sites` rates."""
    return [Fraction(random.randint(2, 19), random.randint(2, 5)) for _ in range(sites + 1)]


def homogeneous(sites, alpha, beta):
    """J and the profile from the matrix product of Derrida, Evans, Hakim and Pasquier."""
    n = sites + 2
    d = np.eye(n) + np.eye(n, k=1)
    e = d.T.copy()
    d[0, 0], e[0, 0], d[0, 1] = 1 / beta, 1 / alpha, (alpha + beta - 1) / (alpha * beta)
    left, right = [np.eye(n)[0]], [np.eye(n)[0]]
    for _ in range(sites):
        left.append(left[-1] @ (d + e))
        right.append((d + e) @ right[-1])
    profile = np.array([left[i] @ d @ right[sites - 1 - i] for i in range(sites)]) / left[-1][0]
    return left[-2][0] / left[-1][0], profile
