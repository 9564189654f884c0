"""Draw the figures of the manual again: ``python scripts/figures.py``."""

from pathlib import Path

import numpy as np

import tasep_symbolic as ts

ROOT = Path(__file__).parent.parent


def main() -> None:
    rates = ts.read_rates(ROOT / "examples" / "rates.dat")
    current = ts.current(ts.Tasep(rates), 6)
    slow = ts.current(ts.Tasep([2, 0.8, 2, 2, 2, 2]), 8)
    crowded = ts.Tasep(rates, alpha=0.8)
    figures = {
        "current": ts.plot_truncations(
            current, current.estimate(np.linspace(0.125, 1.5, 12)), orders=[1, 2, 6]
        ),
        "tutorial": ts.plot_truncations(
            slow, slow.estimate([0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0]), orders=[1, 2, 4, 8]
        ),
        "profile": ts.plot_profile(crowded, ts.simulate(crowded, seed=1, precision=0.003)),
    }
    for name, ax in figures.items():
        figure = ax.get_figure(root=True)
        assert figure is not None
        figure.savefig(ROOT / "docs" / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
