"""What a series can be the series of: one class for each observable.

An observable knows what it reads from a configuration, which sites its light cone must see, and
what it is called in text, LaTeX and JSON. The methods ask it, and each lists the classes that
it serves in a `Scope`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, TypeVar

from .lattice import Configuration, Lattice
from .moves import Invariant

V = TypeVar("V")


class Label(NamedTuple):
    """An observable's symbol, as the product of its `factors`, such as ``rho_3``.

    An `averaged` product stands in angle brackets, followed by the subscript `mark`. A
    `configuration` or a user's `text` follows as an argument, as in P(0101). The n-th coefficient
    is `coefficient` with the subscript n, as in c_n(0101), or without that the symbol with the
    superscript (n).
    """

    factors: tuple[str, ...]
    coefficient: str | None = None
    configuration: Configuration | None = None
    averaged: bool = False
    mark: str = ""
    text: str | None = None


class Observable(ABC):
    """A quantity of the steady state. It has one series, or one in each of several rows."""

    quantity: ClassVar[str]
    """Its name in JSON, in C code and in pickles."""
    noun: ClassVar[str]
    """The name of its family, in a message."""
    row_heading: ClassVar[str | None] = None
    """What tells its rows apart, such as "site", if it has several."""
    relative: ClassVar[bool] = False
    """Whether it is divided by the probability of the reference configuration."""
    species: str | None = None
    """The one species that it counts, if not all."""

    @abstractmethod
    def view(self, lattice: Lattice) -> tuple[int, ...]:
        """Sites that its light cone must span, besides those at the variable's bonds."""

    @abstractmethod
    def title(self, lattice: Lattice) -> str:
        """What it is, as the heading of its series."""

    @abstractmethod
    def labels(self, lattice: Lattice) -> list[Label]:
        """The symbol of each row."""

    def rows(self, lattice: Lattice) -> Sequence[int]:
        """The number of each row, under its `row_heading`."""
        return (1,)

    def row(self, number: int) -> "Observable":
        """One of its `rows`, as an observable."""
        return self

    def lag(self, lattice: Lattice) -> int:
        """By how many powers its series runs ahead of the probabilities that it is made of."""
        return 0

    def data(self, lattice: Lattice) -> dict[str, Any]:
        """The JSON keys that tell it from others of its `quantity`."""
        return {}

    def caption(self, lattice: Lattice) -> str:
        """What it is, on the axis of a plot."""
        title = self.title(lattice)
        return title[0].lower() + title[1:]

    def cost(self, order: int) -> int:
        """How many times as much work a state of its sweep is as one of J's."""
        return 1

    def is_impossible(self, lattice: Lattice) -> bool:
        """Whether it is zero at any rates, because the particles that it asks for would overlap."""
        return False

    def of_holes(self, lattice: Lattice) -> "Observable | None":
        """The same quantity for the holes on the mirrored lattice, if there is one."""
        return None


@dataclass(frozen=True)
class Current(Observable):
    """J, the rate of completions; or the flux across one `bond`.

    Where all bonds carry the same, it is read as the variable times the probability that a
    particle can cross the variable's first bond. So is the flux of entries, in α.
    """

    bond: int | None = None
    quantity, noun = "current", "the current"

    def crossed(self, lattice: Lattice) -> int:
        """The bond whose moves it counts."""
        return lattice.sites if self.bond is None else self.bond

    def lag(self, lattice: Lattice) -> int:
        return int(self.bond == 0 or lattice.keeps(Invariant.CONSERVES))

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return () if self.lag(lattice) else (self.crossed(lattice),)

    def title(self, lattice: Lattice) -> str:
        return "Current J" if self.bond is None else f"Current across bond {self.bond}"

    def labels(self, lattice: Lattice) -> list[Label]:
        if self.bond is None:
            return [Label(("J",), coefficient="J")]
        return [Label((f"j_{self.bond}",))]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {} if self.bond is None else {"bond": self.bond}

    def of_holes(self, lattice: Lattice) -> Observable:
        return self


@dataclass(frozen=True)
class Cumulant(Observable):
    """The k-th cumulant of the number of particles that pass, per unit time."""

    k: int
    quantity, noun = "cumulant", "the cumulants"

    def lag(self, lattice: Lattice) -> int:
        return 1

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return ()

    def title(self, lattice: Lattice) -> str:
        return f"Cumulant {self.k} of the current"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"C_{self.k}",))]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"cumulant": self.k}

    def cost(self, order: int) -> int:
        """A state carries several terms, and is multiplied by a series at each later order."""
        terms = max(min(self.k, order), 1)
        return terms + terms * (terms - 1) * order // 16


class Average(Observable):
    """The average of whole numbers that depend only on which sites are occupied."""

    @abstractmethod
    def read(self, occupied: Configuration) -> Mapping[int, int]:
        """What a configuration counts in each row, in `unit`s. Rows left out count 0."""

    def unit(self, lattice: Lattice) -> Fraction:
        return Fraction(1)

    def totals(
        self, lattice: Lattice, weights: Iterable[tuple[Configuration, V]], zero: V
    ) -> list[V]:
        """For each row, the sum of some configurations' weights times what they count there."""
        totals: list[Any] = [zero] * len(self.rows(lattice))
        for occupied, weight in weights:
            for row, number in self.read(occupied).items():
                for _ in range(number):
                    totals[row] = totals[row] + weight
        return totals


class Densities(Average):
    """An average that follows from the densities of single sites."""

    @abstractmethod
    def spans(self, lattice: Lattice) -> list[range]:
        """For each row, the sites whose mean density it is."""

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"species": self.species} if self.species else {}

    @property
    def _of_species(self) -> str:
        return f" of species {self.species}" if self.species else ""

    def from_sites(self, lattice: Lattice, density: Callable[[int], Any]) -> list[list[Any]]:
        """The rows of its series, given a function from a site to the row of its density."""
        rows = []
        for sites in self.spans(lattice):
            columns = zip(*map(density, sites), strict=True)
            rows.append([sum(column[1:], column[0]) / len(sites) for column in columns])
        return rows


@dataclass(frozen=True)
class SiteDensity(Densities):
    """ρ_i, the probability that one site is occupied."""

    site: int
    species: str | None = None
    quantity, noun = "density", "densities"

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {0: 1} if self.site in occupied else {}

    def spans(self, lattice: Lattice) -> list[range]:
        return [range(self.site, self.site + 1)]

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return (self.site,)

    def title(self, lattice: Lattice) -> str:
        return f"Density{self._of_species} {'at' if self.species else 'of'} site {self.site}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"rho_{self.site}",), text=self.species)]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"site": self.site} | super().data(lattice)

    def of_holes(self, lattice: Lattice) -> Observable:
        return SiteDensity(lattice.sites + 1 - self.site)


@dataclass(frozen=True)
class MeanDensity(Densities):
    """ρ, the number of particles over L."""

    species: str | None = None
    quantity, noun = "density", "densities"

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {0: len(occupied)}

    def unit(self, lattice: Lattice) -> Fraction:
        return Fraction(1, lattice.sites)

    def spans(self, lattice: Lattice) -> list[range]:
        return [range(1, lattice.sites + 1)]

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return 1, lattice.sites

    def title(self, lattice: Lattice) -> str:
        return f"Mean density{self._of_species}"

    def caption(self, lattice: Lattice) -> str:
        return f"mean density ρ{self._of_species}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label(("rho",), text=self.species)]

    def of_holes(self, lattice: Lattice) -> Observable:
        return self


@dataclass(frozen=True)
class DensityProfile(Densities):
    """ρ_1 … ρ_L."""

    species: str | None = None
    quantity, noun, row_heading = "profile", "densities", "site"

    def rows(self, lattice: Lattice) -> range:
        return range(1, lattice.sites + 1)

    def row(self, number: int) -> Observable:
        return SiteDensity(number, self.species)

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {site - 1: 1 for site in occupied}

    def spans(self, lattice: Lattice) -> list[range]:
        return [range(site, site + 1) for site in range(1, lattice.sites + 1)]

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return 1, lattice.sites

    def title(self, lattice: Lattice) -> str:
        return f"Density profile{self._of_species}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"rho_{site}",), text=self.species) for site in self.rows(lattice)]

    def of_holes(self, lattice: Lattice) -> Observable:
        return self


@dataclass(frozen=True)
class ParticleNumber(Average):
    """P(N), the probability that the lattice holds a `number` of particles."""

    number: int
    quantity, noun = "particle_number", "numbers of particles"

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {0: 1} if len(occupied) == self.number else {}

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return 1, lattice.sites

    def title(self, lattice: Lattice) -> str:
        return f"Probability P(N = {self.number})"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"P_{self.number}",))]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"particle_number": self.number}

    def is_impossible(self, lattice: Lattice) -> bool:
        return self.number > lattice.max_particles

    def of_holes(self, lattice: Lattice) -> Observable | None:
        return None if self.is_impossible(lattice) else ParticleNumber(lattice.sites - self.number)


@dataclass(frozen=True)
class Blocked(Average):
    """B_1 … B_L: at each site, the probability of a particle with another one ℓ sites ahead."""

    particle_size: int
    quantity, noun, row_heading = "blocked", "blocked particles", "site"

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        pairs = pairwise(occupied)
        return {rear - 1: 1 for rear, front in pairs if front - rear == self.particle_size}

    def rows(self, lattice: Lattice) -> range:
        return range(1, lattice.sites + 1)

    def row(self, number: int) -> Observable:
        return BlockedAt((number, number + self.particle_size))

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return 1, lattice.sites

    def title(self, lattice: Lattice) -> str:
        return "Blocked particles"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"B_{site}",)) for site in self.rows(lattice)]


@dataclass(frozen=True)
class Correlation(Average):
    """⟨n_i n_j …⟩, the probability that some ascending `sites` are all occupied."""

    sites: tuple[int, ...]
    quantity, noun = "correlation", "correlations"

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {0: 1} if all(site in occupied for site in self.sites) else {}

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return self.sites

    def title(self, lattice: Lattice) -> str:
        return f"Correlation of sites {', '.join(map(str, self.sites))}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label(tuple(f"n_{site}" for site in self.sites), averaged=True)]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"correlated_sites": list(self.sites)}

    def is_impossible(self, lattice: Lattice) -> bool:
        return any(front - rear < lattice.particle_size for rear, front in pairwise(self.sites))


class BlockedAt(Correlation):
    """B_i, the correlation of site i and site i + ℓ. The second may lie beyond the exit."""

    quantity, noun = "blocked_site", "blocked particles"

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return tuple(site for site in self.sites if site <= lattice.sites)

    def title(self, lattice: Lattice) -> str:
        return f"Blocked particle at site {self.sites[0]}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label((f"B_{self.sites[0]}",))]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"quantity": "blocked", "site": self.sites[0]}

    def is_impossible(self, lattice: Lattice) -> bool:
        return self.sites[-1] > lattice.sites


@dataclass(frozen=True)
class ConnectedCorrelation(Observable):
    """⟨n_i n_j …⟩_c, the joint cumulant of some ascending `sites`: ⟨n_i n_j⟩ − ρ_i ρ_j for two.

    It is no average itself, but a sum of products of correlations. A site may be repeated.
    """

    sites: tuple[int, ...]
    quantity, noun = "connected", "correlations"

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return self.sites

    def title(self, lattice: Lattice) -> str:
        return f"Connected correlation of sites {', '.join(map(str, self.sites))}"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label(tuple(f"n_{site}" for site in self.sites), averaged=True, mark="c")]

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"quantity": "correlation", "correlated_sites": list(self.sites), "connected": True}


@dataclass(frozen=True)
class OfConfiguration(Average):
    """An average that counts one `configuration`."""

    configuration: Configuration

    def read(self, occupied: Configuration) -> Mapping[int, int]:
        return {0: 1} if occupied == self.configuration else {}

    def view(self, lattice: Lattice) -> tuple[int, ...]:
        return 1, lattice.sites

    def data(self, lattice: Lattice) -> dict[str, Any]:
        return {"configuration": lattice.word(self.configuration)}

    def of_holes(self, lattice: Lattice) -> Observable:
        return type(self)(lattice.holes(self.configuration))

    def _spelled(self, lattice: Lattice) -> str:
        if lattice.sites > 40:
            return f"sites {list(self.configuration)}"
        return lattice.word(self.configuration)


class Probability(OfConfiguration):
    """P(C) = Σ c_n(C) κⁿ."""

    quantity, noun = "probability", "probabilities"

    def title(self, lattice: Lattice) -> str:
        return f"Probability P({self._spelled(lattice)})"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label(("P",), "c", self.configuration)]


class Mu(OfConfiguration):
    """P(C)/P(reference) = Σ μ_m(C) κ^m. In α, the reference is the empty lattice."""

    quantity, noun, relative = "mu", "probabilities", True

    def title(self, lattice: Lattice) -> str:
        return f"Weights mu({self._spelled(lattice)})"

    def labels(self, lattice: Lattice) -> list[Label]:
        return [Label(("mu",), "mu", self.configuration)]


DENSITIES = (SiteDensity, MeanDensity, DensityProfile)
AVERAGES = (*DENSITIES, Correlation, Probability, Mu, ParticleNumber, Blocked, BlockedAt)
