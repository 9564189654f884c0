"""An error holds its advice apart from its cause, and names the option that its caller has."""

import inspect
import re

import pytest

import tasep_symbolic as ts


@pytest.mark.parametrize(
    ("read", "text", "keywords"),
    [
        (ts.read_rates, "site,time\n1,1.5\n2,2.5\n", {"dwell_times", "column"}),
        (ts.read_rates, "gene,rate\na,1.5\na,2.5\nb,3.5\nb,2.5\n", {"gene"}),
        (ts.read_rates, "x,y\n1.5,2.5\n3.5,4.5\n", {"column", "columns"}),
        (ts.read_counts, "gene,count\na,5\na,7\nb,3\nb,9\n", {"gene"}),
        (ts.read_counts, ">gA\nATGGCTTAA\n", {"sequences"}),
    ],
)
def test_advice_names_the_functions_own_keywords(tmp_path, read, text, keywords):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(ts.InputError) as caught:
        read(path)
    error = caught.value
    assert str(error) == f"{error.cause}; {error.advice}" and " --" not in str(error)
    assert set(re.findall(r"(\w+)=", error.advice)) == keywords
    assert keywords <= inspect.signature(read).parameters.keys()


def test_a_pooled_fit_is_not_told_to_choose_a_gene(tmp_path):
    (path := tmp_path / "table.csv").write_text("count\n5\n7\n3\n")
    with pytest.raises(ts.InputError, match="names no gene") as caught:
        ts.infer_codon_rates(path, {"gA": "ATGGCTTAA", "gB": "ATGAAATAA"})
    assert "gene=" not in str(caught.value)
