"""Workbook models against the same calculation written in NumPy, and against IronCalc.

Run: python benchmarks/workbooks.py, on an idle machine with two cores. It exits with 1 if a target is missed.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import ironcalc
import numpy as np
import xlsxwriter

import xl_lhs
from xl_lhs.arrays import Floats
from xl_lhs.spreadsheet.compiler import chunks

RUNS = 1_000_000
IRONCALC_RUNS = 2_000
# Each model is timed again and again for so long, and at least so often. The shortest time counts.
SECONDS = 30
FEWEST_REPEATS = 3
# NumPy gets the best of these sizes of chunk. One pass over all runs leaves the cache, and takes twice as long.
CHUNKS = (8_192, 16_384, 32_768, 65_536)
MOST_OVER_NUMPY = 1.5
LEAST_OVER_IRONCALC = 50
MOST_MEGABYTES = 500
SLICES = 100


@dataclass(frozen=True)
class Case:
    name: str
    means: list[float]  # in A1, A2 and so on
    cells: dict[str, float | str]
    output: str
    by_hand: Callable[..., Floats]


def footing() -> Case:
    steps = [
        "RADIANS(A2)", "TAN(B1)", "EXP(PI()*B2)*TAN(PI()/4+B1/2)^2", "IF(B1>0,(B3-1)/B2,PI()+2)", "2*(B3-1)*B2",
        "A6/A4", "MAX(0.1,2-2*B6)", "MIN(B7/3,1)", "B7*3", "1+B8*SIN(B1)", "1-0.3*B8", "(B10*B3-1)/(B3-1)",
        "(2+B8)/(1+B8)", "1-A5/(A4+B9*A1/B2)", "B14^B13", "B15*B14", "B15-(1-B15)/(B4*B2)", "A3*1.2",
        "A1*B4*B12*B17+B18*B3*B10*B15+0.5*A3*B7*B5*B11*B16", "B19*B9-A4",
    ]  # fmt: skip

    def by_hand(c: Floats, degrees: Floats, gamma: Floats, v: Floats, h: Floats, moment: Floats) -> Floats:
        phi = degrees * (np.pi / 180)
        tan = np.tan(phi)
        nq = np.exp(np.pi * tan) * np.tan(np.pi / 4 + phi / 2) ** 2
        nc, ny = np.where(phi > 0, (nq - 1) / tan, np.pi + 2), 2 * (nq - 1) * tan
        width = np.maximum(0.1, 2 - 2 * moment / v)
        ratio, area = np.minimum(width / 3, 1), width * 3
        sq = 1 + ratio * np.sin(phi)
        base = 1 - h / (v + area * c / tan)
        iq = base ** ((2 + ratio) / (1 + ratio))
        cohesion = c * nc * (sq * nq - 1) / (nq - 1) * (iq - (1 - iq) / (nc * tan))
        weight = 0.5 * gamma * width * ny * (1 - 0.3 * ratio) * iq * base
        return (cohesion + gamma * 1.2 * nq * sq * iq + weight) * area - v

    cells: dict[str, float | str] = {f"B{row}": f"={step}" for row, step in enumerate(steps, start=1)}
    return Case("footing", [10, 30, 19, 1500, 150, 200], cells, "B20", by_hand)


def slope() -> Case:
    """The ordinary method of slices. The circle's radius scatters too, so no formula is a constant."""
    middles = np.linspace(-2, 18, SLICES).tolist()
    width, last = middles[1] - middles[0], SLICES
    cells: dict[str, float | str] = {"B1": "=TAN(RADIANS(A2))", "B2": f"=SUM(K1:K{last})", "B3": f"=SUM(L1:L{last})"}
    cells |= {"B4": "=B2/B3", "B5": "=B4-1"}
    for r, x in enumerate(middles, start=1):
        steps = [
            f"ASIN(C{r}/A5)", f"COS(D{r})", f"MAX(0,MIN(10,(C{r}+3)/2)-23+A5*E{r})", f"A3*F{r}*{width}",
            f"{width}/E{r}", f"A4*A3*F{r}", f"G{r}*E{r}-I{r}*H{r}", f"A1*H{r}+IF(J{r}>0,J{r}*B1,0)", f"G{r}*SIN(D{r})",
        ]  # fmt: skip
        cells |= {f"C{r}": x} | {f"{column}{r}": f"={step}" for column, step in zip("DEFGHIJKL", steps, strict=True)}

    def by_hand(c: Floats, degrees: Floats, gamma: Floats, ru: Floats, radius: Floats) -> Floats:
        tan, resisting, driving = np.tan(degrees * (np.pi / 180)), np.zeros_like(c), np.zeros_like(c)
        for x in middles:
            alpha = np.arcsin(x / radius)
            cos = np.cos(alpha)
            stress = gamma * np.maximum(0, min(10, (x + 3) / 2) - 23 + radius * cos)
            weight, length = stress * width, width / cos
            normal = weight * cos - ru * stress * length
            resisting += c * length + np.where(normal > 0, normal * tan, 0)
            driving += weight * np.sin(alpha)
        return resisting / driving - 1

    return Case("slope", [8, 25, 19, 0.15, 25], cells, "B5", by_hand)


def arithmetic() -> Case:
    """Cheap operations only, where Excel's rules cost most in proportion."""
    cells: dict[str, float | str] = {"B1": "=SUM(G1:G100)"}
    for r in range(1, 101):
        steps = [f"A1*{r}+A2", f"C{r}-A3", f"IF(D{r}>400,D{r},C{r}/2)", f"MAX(E{r},A2)", f"F{r}*A3"]
        cells |= {f"{column}{r}": f"={step}" for column, step in zip("CDEFG", steps, strict=True)}

    def by_hand(a: Floats, b: Floats, c: Floats) -> Floats:
        total = np.zeros_like(a)
        for r in range(1, 101):
            line = a * r + b
            reduced = line - c
            total += np.maximum(np.where(reduced > 400, reduced, line / 2), b) * c
        return total

    return Case("arithmetic", [8, 25, 19], cells, "B1", by_hand)


def beam() -> Case:
    """A concrete beam in bending and shear. It is so short that reading the inputs counts, and its IFs go both ways."""
    steps = [
        "A1*0.85/1.5", "A2/1.15", "A3*B2", "B3/(0.8*A4*B1)", "IF(B4>0.45*A5,0.45*A5,B4)", "A5-0.4*B5",
        "0.8*B5*A4*B1*B6/1000000", "A6*36/8", "A6*3", "IF(A1>30,0.6,0.55)*A4*A5/1000", "B7-B8", "B10-B9",
        "IF(B11<B12,B11,B12)",
    ]  # fmt: skip

    def by_hand(fck: Floats, fyk: Floats, steel: Floats, width: Floats, depth: Floats, load: Floats) -> Floats:
        force_per_depth = 0.8 * 0.85 / 1.5 * fck * width
        x = np.minimum(steel * fyk / 1.15 / force_per_depth, 0.45 * depth)
        bending = x * force_per_depth * (depth - 0.4 * x) / 1e6 - 4.5 * load
        shear = np.where(fck > 30, 0.6e-3, 0.55e-3) * width * depth - 3 * load
        return np.minimum(bending, shear)

    cells: dict[str, float | str] = {f"B{row}": f"={step}" for row, step in enumerate(steps, start=1)}
    return Case("beam", [30, 500, 2100, 300, 500, 170], cells, "B13", by_hand)


def pile() -> Case:
    """Shaft friction in 50 layers. Each IF compares two cells that vary, and each layer ends in sums."""
    cells: dict[str, float | str] = {"B1": "=SUM(H1:H50)", "B2": "=B1-A5"}
    for r in range(1, 51):
        steps = [
            f"IF(C{r}>A2,(C{r}-A2)*9.81,0)", f"A1*C{r}-D{r}", f"A3*E{r}", f"IF(F{r}>A4,A4,F{r})",
            f"IF(AND(E{r}>0,C{r}<A2),G{r}*0.8,G{r})*0.4",
        ]  # fmt: skip
        cells[f"C{r}"] = 0.4 * r
        cells |= {f"{column}{r}": f"={step}" for column, step in zip("DEFGH", steps, strict=True)}

    def by_hand(gamma: Floats, water: Floats, beta: Floats, limit: Floats, load: Floats) -> Floats:
        total = np.zeros_like(gamma)
        for r in range(1, 51):
            depth = 0.4 * r
            stress = gamma * depth - np.where(depth > water, (depth - water) * 9.81, 0)
            friction = beta * stress
            friction = np.where(friction > limit, limit, friction)
            total += np.where((stress > 0) & (depth < water), friction * 0.8, friction) * 0.4
        return total - load

    return Case("pile", [19, 6, 0.3, 55, 600], cells, "B2", by_hand)


def written(case: Case, folder: str) -> Path:
    path = Path(folder) / f"{case.name}.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("M")
        sheet.write_column("A1", case.means)
        for cell, content in case.cells.items():
            sheet.write(cell, content)
    return path


def loaded(case: Case, path: Path) -> Callable[[Floats], Floats]:
    return xl_lhs.load_model(path, [f"A{row + 1}" for row in range(len(case.means))], [case.output])


def draw(case: Case, runs: int, seed: int = 1) -> Floats:
    return case.means * np.random.default_rng(seed).uniform(0.92, 1.08, (runs, len(case.means)))


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def by_model(model: Callable[[Floats], Floats], samples: Floats, threads: int) -> Floats:
    with patch.object(chunks, "usable_threads", lambda: threads):
        return model(samples)[:, 0]


def by_numpy(case: Case, samples: Floats, size: int, threads: int) -> Floats:
    results = np.empty(len(samples))

    def compute(start: int) -> None:
        results[start : start + size] = case.by_hand(*samples[start : start + size].T.copy())

    starts = range(0, len(samples), size)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(compute, starts) if threads > 1 else map(compute, starts))
    return results


def by_ironcalc(case: Case, engine: Any, samples: Floats) -> Floats:
    results = []
    for inputs in samples.tolist():
        for row, value in enumerate(inputs, start=1):
            engine.update_cell_with_number(0, row, 1, value)
        engine.evaluate()
        results.append(engine.get_cell_value_by_ref(f"M!{case.output}"))
    return np.array(results)


def compare(case: Case, path: Path) -> bool:
    samples = draw(case, RUNS)
    model = loaded(case, path)
    second_engine = partial(by_ironcalc, case, ironcalc.load_from_xlsx(str(path)), samples[:IRONCALC_RUNS])
    found = by_model(model, samples, 1)
    np.testing.assert_array_equal(found, by_model(model, samples, 2))
    np.testing.assert_allclose(found, by_numpy(case, samples, CHUNKS[0], 1), rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(found[:IRONCALC_RUNS], second_engine(), rtol=1e-9, atol=1e-9)

    # By the number of threads. All take turns, so that a busy spell of the machine favours none.
    ours = {1: np.inf, 2: np.inf}
    peer = {1: np.inf, 2: np.inf}
    scalar = np.inf
    end = time.perf_counter() + SECONDS
    repeats = 0
    while repeats < FEWEST_REPEATS or time.perf_counter() < end:
        repeats += 1
        for threads in (1, 2):
            ours[threads] = min(ours[threads], seconds(partial(by_model, model, samples, threads)))
            for size in CHUNKS:
                peer[threads] = min(peer[threads], seconds(partial(by_numpy, case, samples, size, threads)))
        scalar = min(scalar, seconds(second_engine) / IRONCALC_RUNS * RUNS)

    formulas = sum(isinstance(content, str) for content in case.cells.values())
    print(f"{case.name}, {formulas} formulas, {RUNS:,} runs")
    print(f"  one thread:  {ours[1]:.3f} s, {ours[1] / peer[1]:.2f} times NumPy's time")
    print(f"  two threads: {ours[2]:.3f} s, {ours[2] / peer[1]:.2f} times NumPy's time", end="")
    print(f" ({ours[2] / min(peer.values()):.2f} if NumPy may use two as well)")
    print(f"  {scalar / ours[1]:.0f} times IronCalc's rate, on one thread", flush=True)
    return max(ours.values()) / peer[1] <= MOST_OVER_NUMPY and scalar / ours[1] >= LEAST_OVER_IRONCALC


def peak_megabytes(path: Path) -> float:
    """Of this process, over ten million runs. Linux only: elsewhere the peak is inherited from the parent."""
    model = loaded(slope(), path)
    for seed in range(10):
        model(draw(slope(), RUNS, seed))
    (line,) = (line for line in Path("/proc/self/status").read_text("utf-8").splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) / 1000


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        cases = footing(), slope(), arithmetic(), beam(), pile()
        paths = [written(case, folder) for case in cases]
        met = [compare(case, path) for case, path in zip(cases, paths, strict=True)]
        peak = float(subprocess.run([sys.executable, __file__, paths[1]], capture_output=True, check=True).stdout)
    print(f"slope, ten million runs in ten calls: peak {peak:.0f} MB")
    return all(met) and peak < MOST_MEGABYTES


if __name__ == "__main__":
    if sys.argv[1:]:
        print(peak_megabytes(Path(sys.argv[1])))
    else:
        sys.exit(not main())
