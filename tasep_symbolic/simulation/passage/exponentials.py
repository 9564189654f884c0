"""Unit exponentials as a function of a counter, in a loop that the compiler vectorises.

The bits are those of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). It has no state but the
counter, so any part of a run can be replayed. NumPy's generators give one number a call, which
would take most of a simulation's time.
"""

import math

import numpy as np

from ...support.jit import U, Vector, compiled, inlined

_STEP = U(0x9E3779B97F4A7C15)
_ONE = U(0x3FF0000000000000)
_ROOT_OF_A_HALF = U(0x3FE6A09E667F3BCD)
_TWO_TO_THE_52 = U(0x4330000000000000)
_FRACTION = U(2**52 - 1)
_LN_2 = math.log(2)


@inlined
def _uniform(z: np.uint64) -> float:
    """A number strictly between 0 and 1."""
    z = (z ^ (z >> U(30))) * U(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> U(27))) * U(0x94D049BB133111EB)
    return np.uint64((z ^ (z >> U(31))) >> U(12) | _ONE).view(np.float64) - (1 - 2.0**-53)


@inlined
def _minus_log(x: float) -> float:
    """−ln x to 12 digits: x = 2ⁿ m with m near 1, and ln m = 2 artanh((m − 1)/(m + 1))."""
    bits = np.float64(x).view(np.uint64) + (_ONE - _ROOT_OF_A_HALF)
    n = np.uint64(bits >> U(52) | _TWO_TO_THE_52).view(np.float64) - (2.0**52 + 1023)
    m = np.uint64((bits & _FRACTION) + _ROOT_OF_A_HALF).view(np.float64)
    t = (m - 1) / (m + 1)
    s = t * t
    low, high = 2 + s * (2 / 3) + s * s * (2 / 5 + s * (2 / 7)), 2 / 9 + s * (2 / 11 + s * (2 / 13))
    return -_LN_2 * n - t * (low + (s * s) * (s * s) * high)


@inlined
def exponential(counter: np.uint64) -> float:
    """The unit exponential that follows the `counter`."""
    return _minus_log(_uniform((counter + U(1)) * _STEP))


@compiled
def fill(out: Vector, counter: np.uint64) -> None:
    """Fill an array with the unit exponentials that follow the `counter`."""
    # Two short loops keep more numbers in flight than one long one.
    z = U(counter) * _STEP
    for j in range(len(out)):
        z += _STEP
        out[j] = _uniform(z)
    for j in range(len(out)):
        out[j] = _minus_log(out[j])
