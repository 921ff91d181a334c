"""The figures of docs/figures.md. Usage: python benchmarks/accuracy.py [SEEDS]"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from xl_lhs.distributions.families import make_distribution
from xl_lhs.sampling.design import ascending_values
from xl_lhs.sampling.pairing import pair
from xl_lhs.study.files import load_study
from xl_lhs.study.run import run_study

# Mean and Cornell's β of each margin, by quadrature.
EXACT = {"Z1": (32.6241, 1.27086), "Z2": (35.6757, 1.64463)}


def bent_beam(seeds: int) -> None:
    study = load_study(Path(__file__).parent.parent / "workbook_templates" / "bent_beam.xlsx", {})
    found = []
    for seed in range(seeds):
        result = run_study(replace(study, settings=replace(study.settings, seed=seed)))
        found.append(
            [
                (item.statistics.moments.mean, item.reliability and item.reliability.cornell.beta)
                for item in result.outputs
            ]
        )
    errors = np.array(found) - np.array(list(EXACT.values()))
    print(f"Bent beam, 100 runs, {seeds} seeds: RMS and largest error")
    for name, rms, largest in zip(EXACT, np.sqrt(np.mean(errors**2, axis=0)), np.abs(errors).max(axis=0), strict=True):
        print(f"  {name}  mean {rms[0]:.3f} {largest[0]:.3f}   beta {rms[1]:.3f} {largest[1]:.3f}")


def pairing() -> None:
    print("Pairing: RMS correlation error and seconds, median of 5 seeds")
    families = ("normal", "lognormal", "weibull", "gumbel")
    for n, k in ((10, 5), (30, 5), (100, 7), (1000, 20), (10_000, 50)):
        variables = {str(j): make_distribution(families[j % 4], {"mean": 10, "sd": 3}) for j in range(k)}
        values = ascending_values(variables, n, sampling="mean", seed=1)
        target = 0.5 ** np.abs(np.subtract.outer(np.arange(k), np.arange(k)))
        for method in ("iman-conover", "auto"):
            trials = []
            for seed in range(5):
                start = time.perf_counter()
                error = pair(values, target, method=method, measure="pearson", seed=seed).rms_error
                trials.append((error, time.perf_counter() - start))
            error, seconds = np.median(trials, axis=0)
            print(f"  {n} x {k}  {method:<13}{error:.1e}  {seconds:.3f}")


if __name__ == "__main__":
    pairing()
    bent_beam(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
