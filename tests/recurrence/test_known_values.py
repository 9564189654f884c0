"""Numbers that were computed elsewhere.

The fractions come from the full master equation. The floats are results of TASEPy
(Ciandrini, Crisostomo and Szavits-Nossan, SciPost Phys. Codebases 22, 2023).
"""

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts

# Rates, particle size, variable and the series of J, with alpha = 11.
CURRENTS = [
    ("2", 1, "alpha", "0 1 -1/2 1/4 -1/8 1/16"),
    ("2,3", 1, "alpha", "0 1 -1/2 5/36 5/216 -25/432"),
    ("2,3,5", 1, "alpha", "0 1 -1/2 5/36 1303/189000 -387257/13230000"),
    ("2,3,5,7", 1, "alpha", "0 1 -1/2 5/36 1303/189000 -179263937/5834430000"),
    ("2,3,5,7,13,3/2,4", 1, "alpha", "0 1 -1/2 5/36 1303/189000 -179263937/5834430000"),
    (
        "2,3,5,7,13,3/2,4",
        2,
        "alpha",
        "0 1 -5/6 28381/44100 -37823890513/61039251000 106325217686410001/154062511450848000",
    ),
    (
        "2,3,5,7,13,3/2,4",
        3,
        "alpha",
        "0 1 -31/30 2601289/3194100 -291386620943/627832296000 36159135507919/339029439840000",
    ),
    ("2,3", 3, "alpha", "0 1 -5/6 25/36 -125/216 625/1296"),
    ("2,3,5,7", 1, "beta", "0 1 -1/5 -16/225 -32987/189000 10956753492823/37965284280000"),
    (
        "2,3,5,7,13",
        2,
        "beta",
        "0 1 -12/35 -42023/132300 3857489742151/7987501368000 "
        "-422492293045505461/1992721841288640000",
    ),
    (
        "2,3,5,7",
        1,
        "omega_2",
        "0 1 -39/70 74994592789/248961081600 -52046428948645980571/321982442345152512000 "
        "3277165520854184865650215679/37856480331739697711677440000",
    ),
    (
        "2,3,5,7,13,3/2",
        2,
        "omega_1",
        "0 1 -1483/2640 104700620017121/354602542694400 "
        "-203357250840842635471001/523405608080809918464000 "
        "8037186340137732135607834923539083/13795799400448048436493680640000000",
    ),
    (
        "2,3,5,7,13,3/2",
        3,
        "omega_4",
        "0 1 -2167/1638 3541104382/2029052025 -336601746008861/146237837545800 "
        "18179205092524510469/5988439447500510000",
    ),
]
SLOW_BOND = (
    "0 1 -3/2 19/16 -21535/27648 77729356627/146767085568 "
    "-48494767722459627562427/147907407116029132800000 "
    "225579710427194533609626858473380226839/993710590042385551668019200000000000000"
)
# By particle size: J from the first power on, and the density of site 2.
TASEPY_CURRENT = {
    1: [
        1.0,
        -0.5319148936170212,
        -0.14989203071293566,
        -0.8464620311607027,
        1.085377548111617,
        4.669583456509007,
    ],
    3: [
        1.0,
        -2.107240823119677,
        3.9153641176659923,
        -6.763596357815028,
        11.119019745110963,
        -17.60823247054707,
    ],
}
TASEPY_DENSITY = {
    1: [
        0.0,
        0.6578947368421053,
        0.5648963664978301,
        0.13441120379071503,
        -3.249409774209928,
        1.1932746381488095,
    ],
    3: [
        0.0,
        0.6578947368421053,
        -1.3863426467892612,
        2.5758974458328896,
        -4.44973444593094,
        7.31514456915195,
    ],
}
SIMULATED_RATES = (
    "8.89 5.7 1.78 4.4 1.1 9.35 5.89 5.31 3.21 7.84 9.86 2.95 5.13 8.96 6.25 3.38 9.28 "
    "4.81 9.89 6.29 1.75 8.11 7.27 7.77 4.61 6.69 8.42 1.95 5.24 3.79 8.04 2.95 2.9 8.91 "
    "4.67 7.11 8.7 1.07 6.87 3.92 6.92 7.9 6.45 1.23 6.55 6.54 8.62 4.51 9.44 4.39"
)
SIMULATED_DENSITIES = {1: 0.02563, 5: 0.17857, 25: 0.04346, 50: 0.04443}


@pytest.mark.parametrize(("rates", "size", "variable", "expected"), CURRENTS)
def test_currents(rates, size, variable, expected):
    model = ts.Tasep(rates.split(","), particle_size=size, alpha=11)
    assert list(map(str, ts.current(model, 5, expand_in=variable))) == expected.split()


def test_slow_bond():
    model = ts.Tasep([1] * 500 + ["r"] + [1] * 500, alpha=1)
    expected = [sympy.Rational(c) for c in SLOW_BOND.split()]
    assert ts.current(model, 7, expand_in="r").coefficients == expected
    floats = ts.current(model, 10, expand_in="r", exact=False)
    np.testing.assert_allclose(floats[:8], np.array(expected, float), rtol=1e-11)


@pytest.mark.parametrize("method", ["recurrence", "kernel", "matrix-tree"])
@pytest.mark.parametrize("size", [1, 3])
def test_tasepy_tables(size, method):
    model = ts.Tasep([1.88, 1.52, 1.09, 1.38], particle_size=size)
    current = ts.current(model, 6, method=method)
    assert current[1:] == pytest.approx(TASEPY_CURRENT[size], abs=1e-12)
    assert ts.profile(model, 5, method=method)[1] == pytest.approx(TASEPY_DENSITY[size], abs=1e-12)


def test_tasepy_simulation():
    """TASEPy's values have noise of their own, about that of a run of the same length."""
    model = ts.Tasep(SIMULATED_RATES.split(), alpha=0.2)
    run, theirs = ts.simulate(model, seed=1), ts.simulate(model, seed=1, method="gillespie")
    assert abs(run.current - 0.194835) < 4 * theirs.current_error < 0.002
    for site, density in SIMULATED_DENSITIES.items():
        assert abs(run.profile[site - 1] - density) < 5 * theirs.profile_error[site - 1]
