"""The genes of a batch. Their files are surveyed once, and then read a gene at a time."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...support.errors import InputError
from ..readers.counts import GeneCounts
from ..readers.formats.fasta import SequenceRecord
from ..readers.formats.files import FileName, InputFile, names_of, stem
from ..readers.sequences import records
from ..readers.tables.choice import TableChoice
from ..readers.tables.genes import FileGenes, census_of, site_tables, told_apart
from ..readers.tables.rows import TableRows
from ..readers.tables.table import CellTable

_SENT_WHOLE = 10**8
"""A file of one gene is read by its worker, unless it has more bytes than this."""


class Gene(NamedTuple):
    """A gene's names and its data, or why that could not be read. A worker may not see files."""

    names: tuple[str, ...]
    data: InputFile | CellTable | SequenceRecord | GeneCounts | InputError

    def table(self, choice: TableChoice) -> CellTable:
        if isinstance(self.data, InputError):
            raise self.data
        if isinstance(self.data, InputFile):
            return site_tables(TableRows(self.data, choice)).one(None, choice.noun).read()
        assert isinstance(self.data, CellTable)
        return self.data


class GeneSet:
    """The genes in some files: their `total`, and a `digest` of their names and data.

    With a `choice` the files are tables of rates, and without one they hold sequences. Genes that
    share a name are shown by another of their names, if they have one.
    """

    def __init__(self, files: Sequence[FileName], choice: TableChoice | None) -> None:
        self.total, self._digest = 0, hashlib.sha256()
        self._census: Counter[str] = Counter()
        self._readers: list[Callable[[], Iterable[Gene]]] = []
        for path in files:
            try:
                source = InputFile.of(path)
            except InputError as error:
                if not isinstance(path, str | os.PathLike):
                    raise
                self._add_error(path, error)
            else:
                if choice is None:
                    self._add_sequences(source)
                else:
                    self._add_table(path, source, choice)
        self.digest = self._digest.hexdigest()

    def __iter__(self) -> Iterator[Gene]:
        count = 0
        for read in self._readers:
            for gene in read():
                if (count := count + 1) > self.total:
                    break
                yield _renamed(gene, told_apart(gene.names, self._census))
        if count != self.total:
            raise InputError("the input changed while the batch ran")

    def _count(self, name: str, content: object, genes: Sequence[Sequence[str]]) -> None:
        """Count some `genes`, each given by its names, and add their data to the digest."""
        self._digest.update(ascii((name, content)).encode())
        self._census.update(census_of(genes))
        self.total += len(genes)

    def _add_error(self, path: FileName, error: InputError) -> None:
        names = names_of(path)[:1]
        self._count(Path(path).stem, b"", [names])
        self._readers.append(lambda: [Gene(names, error)])

    def _add_sequences(self, source: InputFile) -> None:
        for names, data in _sequences(source):
            lines = [text for _, text in data.lines] if isinstance(data, SequenceRecord) else b""
            self._count(names[0], lines, [names])
        self._readers.append(lambda: _sequences(source))

    def _add_table(self, path: FileName, source: InputFile, choice: TableChoice) -> None:
        large = source.content is None and os.path.getsize(source.path) > _SENT_WHOLE
        try:
            rows = TableRows(source, choice)
            tables = site_tables(rows)
            names = tables.names
            if large and not names:
                raise InputError(f"{source.name}: it is too large for one gene, and has no 'gene'")
        except (InputError, ImportError) as error:
            if large:
                return self._add_error(path, InputError(str(error)))
            # The worker will meet the same error, and put it in the gene's row.
            names = []
        if len(names) > 1 or large:
            self._count(*identity(path, source, many=True), names)
            rows.forget()
            return self._readers.append(lambda: _tables(tables))
        aliases = (*(names[0] if names else ()), *names_of(path))
        self._count(*identity(path, source, many=False), [aliases])
        self._readers.append(lambda: [_whole(aliases, source)])


def identity(path: FileName, source: InputFile, many: bool) -> tuple[str, object]:
    """What a digest holds of a table of one gene or of `many`. Stored batches rest on its form."""
    if many:
        with source.stored() as stored:
            return source.sheet, hashlib.file_digest(stored, "sha256").digest()
    name = ascii(names_of(path)) if source.sheet else Path(path).stem
    return name, source.held().content


def _renamed(gene: Gene, names: tuple[str, ...]) -> Gene:
    """The gene under other names, which the notes on a sequence then use too."""
    if isinstance(gene.data, SequenceRecord):
        return Gene(names, gene.data._replace(names=names))
    return gene._replace(names=names)


def _tables(tables: FileGenes[CellTable]) -> Iterator[Gene]:
    for names, read in tables.entries():
        try:
            yield Gene(names, read())
        except InputError as error:
            yield Gene(names, error)


def _whole(names: tuple[str, ...], source: InputFile) -> Gene:
    try:
        return Gene(names, source.held())
    except InputError as error:
        return Gene(names, error)


def _sequences(source: InputFile) -> Iterator[Gene]:
    try:
        yield from (Gene(record.names, record) for record in records(source))
    except InputError as error:
        yield Gene((stem(source),), error)
