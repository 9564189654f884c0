"""The plot of a time course."""

import numpy as np
import pytest
from matplotlib import pyplot

import tasep_symbolic as ts


@pytest.mark.parametrize("times", [[2, 0, 1, 2], [1]])
def test_it_draws_each_time_once_and_in_order(times):
    course = ts.time_course(ts.Tasep([2, 3, 5], alpha=1), times, runs=100, seed=1)
    rows = [times.index(time) for time in sorted(set(times))]
    figure, (beside, given) = pyplot.subplots(1, 2)
    assert ts.plot_time_course(course, ax=given) is given
    assert given.lines[0].get_ydata().tolist() == course.density[rows].tolist()
    below = figure.axes[2]
    assert np.array_equal(
        np.ravel(below.collections[0].get_array()), course.profile[rows].T.ravel()
    )
    assert below.get_position().x0 > beside.get_position().x1
    pyplot.close(figure)


def test_it_needs_a_time_course():
    with pytest.raises(ts.InputError, match="not Tasep"):
        ts.plot_time_course(ts.Tasep([1]))
