"""Rational functions with one denominator, recovered from their values modulo primes.

The work follows the size of the answer, and not that of the calculation which gives the values.
For a random combination f = N/D of the functions:

1. Thiele's continued fraction gives the degrees of N and D, in each symbol and in all together.
2. The symbols are set free one at a time, as in Zippel's method. Each point is a linear equation,
   N(x) − f(x) D(x) = 0, for the coefficients of the monomials so far times the new symbol's powers.
3. With D known, all the numerators are one more linear system.
4. Further primes repeat that, until the coefficients can be lifted to fractions.
5. The result must hold at a fresh point modulo each of two fresh primes.

The symbols are a ring's generators, taken as independent. The result is then the reduced fraction
that exact arithmetic in that ring would give.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count, islice
from operator import mul
from typing import Any, NamedTuple, Protocol, TypeAlias

from flint import fmpq, fmpz, nmod, nmod_mat, nmod_poly

from ...support.progress import Advance, progress
from ..base import TooManyTerms
from ..ring import Polynomial, Ring

Residue: TypeAlias = Any
"""A `flint.nmod`."""
Exponents: TypeAlias = tuple[int, ...]
Support: TypeAlias = list[list[Exponents]]
"""The monomials of the numerator, and those of the denominator."""

PYTHON_STEP = 500
"""The operations that one step in Python counts as. A product inside a matrix counts as about 2."""
SHORT_SCAN, _FEW_PRIMES = 44, 3
"""The values along a line, and the primes, that are tried however much a value costs."""
_SCANS_PER_LIFT = 4
_MOST_UNKNOWNS, _SPARSEST = 1600, 100
"""The largest linear system, and the most monomials that the degrees may allow for each term."""
_ATTEMPTS = 3


class Evaluable(Protocol):
    """Some rational functions of the generators of a `ring`."""

    ring: Ring
    cost: float
    """The operations of one call."""
    seed: str
    """Their numbers as text. The primes follow from it, so no input is unlucky by design."""

    def __call__(self, point: Sequence[Residue], prime: int) -> list[Residue]:
        """Their values. It raises `ZeroDivisionError` where a divisor vanishes."""


class Effort(NamedTuple):
    """When to give up. All of it is counted, and none of it timed."""

    terms: float
    """Of the numerator and the expanded denominator together."""
    work: float
    """All operations."""
    scan: float
    """The operations that may lengthen a short scan for a degree. Further primes may take
    `_SCANS_PER_LIFT` times as many."""
    symbols: float = math.inf


def recover(functions: Evaluable, effort: Effort) -> tuple[list[Polynomial], Polynomial] | None:
    """The numerators and their least common denominator, or None if they are too long."""
    with progress(None, "closed form", "values") as advance:
        search = _Search(functions, effort, advance)
        for _ in range(_ATTEMPTS):
            try:
                return search.run()
            except TooManyTerms:
                break
            except ZeroDivisionError:
                # A prime or a point was unlucky, and the next attempt has others.
                continue
    return None


def null_vector(matrix: Any) -> list[Residue]:
    """The one solution of a homogeneous system, up to a factor. Anything else is bad luck."""
    basis, nullity = matrix.nullspace()
    if nullity != 1:
        raise ZeroDivisionError
    return [basis[i, 0] for i in range(matrix.ncols())]


class _Sample(NamedTuple):
    point: list[Residue]
    values: list[Residue]
    combined: Residue


class _Search:
    """The steps of a recovery, and the work that is left for them."""

    def __init__(self, functions: Evaluable, effort: Effort, advance: Advance) -> None:
        self.functions, self.effort, self.advance = functions, effort, advance
        self.work, self.draw = effort.work, random.Random(functions.seed)
        self.symbols = range(functions.ring.context.nvars())

    def run(self) -> tuple[list[Polynomial], Polynomial]:
        self._next_prime()
        support, samples = self._support()
        floor = self.work - _SCANS_PER_LIFT * self.effort.scan
        residues, modulus = list(map(int, self._coefficients(support, samples))), self.prime
        for primes in count(1):
            if (numbers := _lifted(residues, modulus)) and self._holds(support, numbers):
                break
            if primes >= _FEW_PRIMES and self.work < floor:
                raise TooManyTerms
            self._spend(PYTHON_STEP * (len(residues) * (4 + primes / 10) + primes**2 + 30 * primes))
            self._next_prime()
            image = self._coefficients(support, self._samples(self.symbols, support))
            inverse = 1 / nmod(modulus, self.prime)
            pairs = zip(residues, image, strict=True)
            residues = [old + modulus * int((new - old) * inverse) for old, new in pairs]
            modulus *= self.prime
        context = self.functions.ring.context
        bottom, *tops = (context.from_dict(terms) for terms in _terms(support, numbers))
        return tops, bottom

    def _spend(self, operations: float) -> None:
        self.work -= operations
        if self.work < 0:
            raise TooManyTerms

    def _next_prime(self) -> None:
        """Draw a prime, an `anchor` for the symbols that are not free, and a combination."""
        odd = (self.draw.randrange(2**61 + 1, 2**62, 2) for _ in count())
        self.prime = next(n for n in odd if fmpz(n).is_prime())
        self.weights: list[Residue] = []
        self.anchor = self._sample([self._random() for _ in self.symbols])

    def _random(self) -> Residue:
        return nmod(self.draw.randrange(self.prime), self.prime)

    def _sample(self, point: list[Residue]) -> _Sample:
        self._spend(self.functions.cost + PYTHON_STEP * (20 + len(self.weights)))
        values = self.functions(point, self.prime)
        self.advance(1)
        self.weights = self.weights or [self._random() for _ in values]
        return _Sample(point, values, sum(map(mul, self.weights, values)))

    def _varied(self, free: Sequence[int]) -> Iterator[_Sample]:
        """Samples in which only some symbols differ from the anchor."""
        while True:
            point = list(self.anchor.point)
            for symbol in free:
                point[symbol] = self._random()
            yield self._sample(point)

    def _samples(
        self, free: Sequence[int], support: Support, known: Sequence[_Sample] = ()
    ) -> list[_Sample]:
        """A sample for each monomial. It gives up at once if they cannot all be paid for."""
        size = sum(map(len, support))
        self._spend(size**3 + 3 * PYTHON_STEP * size**2)
        missing = max(size - len(known), 0)
        if size > _MOST_UNKNOWNS or missing * self.functions.cost > self.work:
            raise TooManyTerms
        return [*known[:size], *islice(self._varied(free), missing)]

    def _scan(self, direction: Sequence[Residue]) -> tuple[list[range], list[_Sample]]:
        """The powers of t that N and D have along a line, and the samples that showed them.

        The line passes through the anchor. Along an axis, t is the symbol itself.
        """
        most = min(SHORT_SCAN + self.effort.scan / self.functions.cost, self.effort.terms)
        pairs = list(zip(self.anchor.point, direction, strict=True))
        samples: list[_Sample] = []
        fraction: list[tuple[Residue, Residue]] = []
        while len(samples) < most:
            t = self._random()
            samples.append(self._sample([t if d == 1 else x + d * t for x, d in pairs]))
            self._spend(5 * PYTHON_STEP * len(fraction))
            value = samples[-1].combined
            if fraction:
                for node, term in fraction[:-1]:
                    value = (t - node) / (value - term)
                node, term = fraction[-1]
                if value == term:
                    return _powers(fraction, self.prime), samples
                value = (t - node) / (value - term)
            fraction.append((t, value))
        raise TooManyTerms

    def _support(self) -> tuple[Support, list[_Sample]]:
        """The monomials of N and D, and enough samples to give their coefficients."""
        used = []
        for symbol in self.symbols:
            if next(self._varied([symbol])).combined != self.anchor.combined:
                used.append(symbol)
            if len(used) > self.effort.symbols:
                raise TooManyTerms
        support = [[(0,) * len(self.symbols)]] * 2
        if not used:
            return support, self._samples(used, support)
        line = self._scan([self._random() for _ in self.symbols])[0] if used[1:] else None
        axes = {k: self._scan([int(i == k) for i in self.symbols]) for k in used}
        degrees = [powers[-1] for powers in line or axes[used[0]][0]]
        factor = self._random()
        scaled = self._sample([factor * x for x in self.anchor.point]).combined
        homogeneous = scaled == factor ** (degrees[0] - degrees[1]) * self.anchor.combined
        # The widest range goes first, where it multiplies the fewest monomials.
        used.sort(key=lambda k: -sum(map(len, axes[k][0])))
        sides = [
            _Degrees([axes[k][0][side] for k in used], degrees[side], homogeneous)
            for side in (0, 1)
        ]
        if sum(side.monomials() for side in sides) > _SPARSEST * self.effort.terms:
            raise TooManyTerms
        for stage, k in enumerate(used):
            support = [s.extended(m, stage, k) for s, m in zip(sides, support, strict=True)]
            samples = self._samples(used[: stage + 1], support, () if stage else axes[k][1])
            solution = iter(self._solution(support, samples))
            support = [[monomial for monomial in side if next(solution)] for side in support]
            if sum(map(len, support)) > self.effort.terms:
                raise TooManyTerms
        return support, samples[: sum(map(len, support))]

    def _matrix(self, rows: Sequence[Iterable[Residue]]) -> Any:
        return nmod_mat([list(row) for row in rows], self.prime)

    def _solution(self, support: Support, samples: Sequence[_Sample]) -> list[Residue]:
        """The coefficients of N and then those of D, up to a factor."""
        tops, bottoms = _at(support, samples)
        minus = [-sample.combined for sample in samples]
        columns = [*tops, *(map(mul, column, minus) for column in bottoms)]
        return null_vector(self._matrix(columns).transpose())

    def _coefficients(self, support: Support, samples: Sequence[_Sample]) -> list[Residue]:
        """Those of D, of which the first is 1, and then those of each function's numerator."""
        size = len(support[0])
        self._spend(len(self.weights) * size * (4 * PYTHON_STEP + 3 * size))
        below = self._solution(support, samples)[size:]
        below = [coefficient / below[0] for coefficient in below]
        tops, bottoms = _at(support, samples := samples[:size])
        divisors = (self._matrix([below]) * self._matrix(bottoms)).entries()
        right = [[d * v for v in s.values] for d, s in zip(divisors, samples, strict=True)]
        above = self._matrix(tops).transpose().solve(self._matrix(right))
        return [*below, *above.transpose().entries()]

    def _holds(self, support: Support, numbers: Sequence[fmpq]) -> bool:
        """Whether every function has its value at two fresh points, each modulo a fresh prime."""
        for _ in range(2):
            self._next_prime()
            columns = zip(support, _at(support, [self.anchor]), strict=True)
            at = {m: x for side, values in columns for m, (x,) in zip(side, values, strict=True)}
            bottom, *tops = (
                sum(at[monomial] * c for monomial, c in terms.items())
                for terms in _terms(support, numbers)
            )
            if any(top / bottom != v for top, v in zip(tops, self.anchor.values, strict=True)):
                return False
        return True


class _Degrees(NamedTuple):
    """A polynomial's `powers` of each symbol in turn, and its `total` degree."""

    powers: list[range]
    total: int
    homogeneous: bool

    def monomials(self) -> int:
        """A bound on how many these degrees allow."""
        free = len(self.powers) - self.homogeneous
        spare = max(self.total - sum(powers[0] for powers in self.powers), 0)
        return min(math.prod(sorted(map(len, self.powers))[:free]), math.comb(spare + free, free))

    def extended(self, monomials: Sequence[Exponents], stage: int, symbol: int) -> list[Exponents]:
        """The monomials times each power of one more symbol that leaves room for the later ones."""
        later = self.powers[stage + 1 :]
        most = self.total - sum(powers[0] for powers in later)
        least = self.total - sum(powers[-1] for powers in later) if self.homogeneous else 0
        return [
            (*monomial[:symbol], n, *monomial[symbol + 1 :])
            for monomial in monomials
            for n in self.powers[stage]
            if least <= sum(monomial) + n <= most
        ]


def _powers(fraction: Sequence[tuple[Residue, Residue]], prime: int) -> list[range]:
    """From the lowest to the highest power, above and below, of Thiele's continued fraction."""
    top: Any = nmod_poly([fraction[-1][1]], prime)
    bottom: Any = nmod_poly([1], prime)
    for node, term in reversed(fraction[:-1]):
        top, bottom = top * term + nmod_poly([-node, 1], prime) * bottom, top
    sides = ([n for n, c in enumerate(side.coeffs()) if c] for side in (top, bottom))
    return [range(min(powers), max(powers) + 1) for powers in sides]


def _at(support: Support, samples: Sequence[_Sample]) -> list[list[list[Residue]]]:
    """The values of the monomials: by side, monomial and sample."""

    @cache
    def power(symbol: int, n: int) -> list[Residue]:
        return [sample.point[symbol] ** n for sample in samples]

    @cache
    def product(powers: tuple[tuple[int, int], ...]) -> list[Residue]:
        if not powers:
            return power(0, 0)
        return list(map(mul, product(powers[:-1]), power(*powers[-1])))

    values = [[product(tuple(p for p in enumerate(m) if p[1])) for m in side] for side in support]
    product.cache_clear()
    return values


def _terms(support: Support, numbers: Sequence[fmpq]) -> Iterator[dict[Exponents, fmpq]]:
    """The terms of the denominator, and then those of each numerator."""
    tops, bottoms = support
    yield dict(zip(bottoms, numbers, strict=False))
    for start in range(len(bottoms), len(numbers), len(tops)):
        pairs = zip(tops, numbers[start : start + len(tops)], strict=True)
        yield {monomial: c for monomial, c in pairs if c}


def _lifted(residues: Sequence[int], modulus: int) -> list[fmpq]:
    """The short fractions with these residues, by Euclid's algorithm; none if one is not short.

    They mostly share a denominator, so the last one is tried first.
    """
    bound, bottom, numbers = math.isqrt(modulus >> 10), 1, []
    for residue in residues:
        if (top := (residue * bottom + bound) % modulus - bound) > bound:
            before, top, earlier, bottom = modulus, residue, 0, 1
            while top > bound:
                quotient, rest = divmod(before, top)
                before, top, earlier, bottom = top, rest, bottom, earlier - quotient * bottom
            if abs(bottom) > bound:
                return []
        numbers.append(fmpq(top, bottom))
    return numbers
