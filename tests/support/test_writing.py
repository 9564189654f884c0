"""What is written arrives whole: after a shell's redirection, and in any encoding."""

import io
import os
import sys

import pytest

from tasep_symbolic.cli import main


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/fd")
@pytest.mark.parametrize("command", ["current --format csv", "batch examples/rates.dat"])
def test_output_to_an_open_file_is_appended(cli, tmp_path, command):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as file:
        (tmp_path / "link").symlink_to(f"/dev/fd/{file.fileno()}")
        assert cli(f"{command} --output /dev/fd/{file.fileno()}").status == 0
        assert cli(f"{command} --output", tmp_path / "link").status == 0
    assert log.read_text() == "earlier\n" + 2 * cli(command).out
    assert sorted(os.listdir(tmp_path)) == ["link", "log"]


@pytest.mark.parametrize(
    ("rates", "expected"),
    [("ξ,λ", "1/xi**2 - 1/lambda**2"), ("ж,ы", "1/U0436**2 - 1/U044B**2")],
)
def test_names_stay_distinct_in_any_encoding(monkeypatch, rates, expected):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(["current", "--rates", f"{rates},1", "--format", "csv"]) == 0
    last = stream.buffer.getvalue().decode("ascii").split(",")[-1]
    assert all(term.strip() in last for term in expected.split("-"))


@pytest.mark.parametrize(("name", "format"), [("J.c", "c"), ("J.wl", "mathematica")])
def test_a_name_chooses_code_only_where_there_is_some(cli, tmp_path, name, format):
    for command, shown in ("current --order 5", format), ("tableaux --shape 2,1", "text"):
        assert cli(f"{command} --output", tmp_path / name).status == 0
        assert (tmp_path / name).read_text("utf-8") == cli(f"{command} --format {shown}").out


def test_text_in_a_pipe_is_wrapped_unless_it_is_ascii(cli):
    wrapped, plain = (cli(f"steady-state --sites 3 {more}").out for more in ("", "--ascii"))
    assert max(map(len, wrapped.splitlines())) <= 100 < max(map(len, plain.splitlines()))
