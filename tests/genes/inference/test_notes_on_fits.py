"""What a fit of one gene's rates says about its errors and its particle size."""

import json

import pytest

import tasep_symbolic as ts

NOTE = "give --particle-size 10"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "counts.csv"
    rows = (f"{gene},{codon},50\n" for gene in "ab" for codon in ("ATG", "GCT", "AAA"))
    path.write_text("gene,codon,count\n" + "".join(rows))
    return path


def test_a_fit_says_what_its_errors_leave_out():
    fit = ts.infer_rates([50, 60, 70], density=0.01)
    assert "counting alone, and leave out the library's bias" in repr(fit)
    assert "take the densities as exact" in repr(ts.infer_rates(fit.measured))


@pytest.mark.parametrize("format", ["text", "json", "latex"])
def test_the_command_says_so_too(cli, table, format):
    assert (
        "counting alone"
        in cli(f"infer-rates {table} --gene a --density 0.01 --format {format}").out
    )


@pytest.mark.parametrize("way", ["--gene a", "--jobs 1"])
@pytest.mark.parametrize(("size", "notes"), [("", 1), ("--particle-size 1", 0)])
def test_codons_with_no_particle_size_get_a_note(cli, table, way, size, notes):
    status, out, err = cli(f"infer-rates {table} --density 0.01 --format jsonl {way} {size}")
    assert status == 0
    assert " ".join(err.split()).count(NOTE) == notes
    assert {json.loads(line)["message"].count(NOTE) for line in out.splitlines()} == {notes}


@pytest.mark.parametrize("way", ["--gene a", "--jobs 1"])
def test_the_note_needs_codons_from_somewhere(cli, tmp_path, way):
    counts, sequences = tmp_path / "counts.txt", tmp_path / "cds.fa"
    counts.write_text("a\t50,60,70\nb\t70,60,80\n")
    sequences.write_text(">a\nATGGCTTAA\n>b\nATGAAATAA\n")
    command = f"infer-rates {counts} --density 0.01 {way}"
    assert cli(command).err == ""
    assert "particle size" in cli(command, "--sequences", sequences).err


def test_a_batch_with_no_particle_size_is_stored_as_one_of_size_1(cli, table, tmp_path):
    cli(f"infer-rates {table} --density 0.01 --jobs 1 --output {tmp_path / 'out.csv'}")
    assert '"particle_size": 1,' in (tmp_path / "out.csv.settings.json").read_text()
