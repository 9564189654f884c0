"""A library call leaves the collector, the warning filters and logging alone while it runs."""

import gc
import logging
import sys
import warnings

import pytest

import tasep_symbolic as ts


def settings():
    return (
        gc.isenabled(),
        gc.get_freeze_count(),
        list(warnings.filters),
        logging.root.manager.disable,
    )


@pytest.mark.parametrize(
    "job",
    [
        lambda: str(ts.current(order=5, form="nested")),
        lambda: ts.cumulant(ts.Tasep([2, 3, 5]), 2, 4).latex(),
        lambda: ts.current(ts.Tasep([2.0, 3.0]), 4).estimate(0.1),
        lambda: ts.read_rates("examples/rates.dat"),
    ],
)
def test_the_process_stays_as_it_was_throughout(job):
    job()  # Libraries add filters of their own when they are first imported.
    before, changed = settings(), []

    def watch(frame, event, argument):
        if "tasep_symbolic" in frame.f_code.co_filename and settings() != before:
            changed.append(frame.f_code.co_name)

    sys.setprofile(watch)
    try:
        job()
    finally:
        sys.setprofile(None)
    assert not changed and settings() == before
