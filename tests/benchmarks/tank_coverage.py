"""How often the calibration's 90% intervals cover the truth of simulated tanks.

python tests/benchmarks/tank_coverage.py [EXPERIMENTS [ANIMALS]]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.tank_tools import PAPER, STAGES, acidification, calibrated, simulated


def quantities(effect):
    survival = effect.stage_factors(np.array([2050]), STAGES.names).prod()
    return {**effect.parameters(), "survival in 2050": survival}


def main(experiments=100, animals=30):
    truth, estimates, covered = quantities(acidification(**PAPER)), [], []
    for seed in range(experiments):
        found = calibrated(simulated(animals=animals, seed=seed), bootstrap=100, seed=seed)
        draws = [list(quantities(effect).values()) for effect in found.effects]
        lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
        estimates.append(list(quantities(found.effect).values()))
        covered.append((lower <= list(truth.values())) & (list(truth.values()) <= upper))
    print(f"{experiments} experiments of {animals} animals a tank")
    for name, values, share in zip(
        truth, np.transpose(estimates), np.mean(covered, 0), strict=True
    ):
        low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
        print(
            f"{name}: true {truth[name]:.4g}, median estimate {median:.4g} (90% within {low:.4g} "
            f"to {high:.4g}), covered {share:.0%}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
