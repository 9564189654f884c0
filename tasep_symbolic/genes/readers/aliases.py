"""The names of genes, of which several may share one, as paralogues and isoforms do."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Names = tuple[str, ...]
"""The names that a gene goes by, the one to show first."""


class Aliases(tuple[str, ...]):
    """The names of one gene, the one to show first.

    `census` gives each name in the gene's set the number of genes that go by it.
    """

    census: Mapping[str, int]

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker needs only the names."""
        return tuple, (tuple(self),)


def census_of(genes: Iterable[Sequence[str]]) -> Counter[str]:
    """For each name, the number of genes that go by it."""
    return Counter(name for names in genes for name in set(names))


def told_apart(names: Sequence[str], census: Mapping[str, int]) -> Aliases:
    """A gene's names, led by the first that no other gene has, if there is one."""
    own = next((name for name in names if name and census.get(name, 1) == 1), names[0])
    aliases = Aliases(names if own == names[0] else (own, *names))
    aliases.census = census
    return aliases


def all_told_apart(genes: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The names of all genes, each led by one that no other gene has, if it has such a name."""
    census = census_of(genes)
    return [told_apart(names, census) for names in genes]


def names_from_columns(keys: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Each gene's names, from its cells in a table's columns of genes.

    They are led by the cell of the first column that tells all genes apart.
    """
    columns = zip(*keys, strict=True)
    telling = [j for j, cells in enumerate(columns) if len(set(cells)) == len(keys)]
    return all_told_apart([(key[telling[0]] if telling else " ".join(key), *key) for key in keys])
