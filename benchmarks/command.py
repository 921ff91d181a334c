"""A whole ``xl-lhs run``, against the import of the libraries that it needs. Exits with 1 if a target is missed.

python benchmarks/command.py [STUDY ...]

Each run is a fresh process that writes its results workbook. Each ratio is to the imports just before and just after
it, so that a busy machine slows both alike.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xl_lhs

TEMPLATES = Path(__file__).resolve().parent.parent / "workbook_templates"
MOST_RATIOS = {TEMPLATES / "bent_beam.xlsx": 2, TEMPLATES / "footing.xlsx": 3}
IMPORTS = ["-c", "import numpy, scipy.special, openpyxl, xlsxwriter"]
REPEATS = 9


def seconds(arguments: list[str]) -> tuple[float, float]:
    """By the clock, and of the processor. Windows gives 0 for the second."""
    before = os.times()
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    elapsed = time.perf_counter() - start
    after = os.times()
    return elapsed, after.children_user + after.children_system - before.children_user - before.children_system


def median_ratio(times: tuple[float, ...], of_imports: tuple[float, ...]) -> float:
    around = zip(times, of_imports, of_imports[1:], strict=False)
    return statistics.median(2 * own / (before + after) for own, before, after in around)


def measure(label: str, arguments: list[str], target: float | None = None) -> bool:
    """Prints the figures, and gives whether the target is met."""
    command = ["-m", "xl_lhs", *arguments]
    seconds(command)  # which brings the files into memory
    imports = [seconds(IMPORTS)]
    runs = []
    for _ in range(REPEATS):
        runs.append(seconds(command))
        imports.append(seconds(IMPORTS))
    clock, processor = zip(*runs, strict=True)
    imports_clock, imports_processor = zip(*imports, strict=True)
    ratio = median_ratio(clock, imports_clock)
    line = f"{label}: {statistics.median(clock):.2f} s against {statistics.median(imports_clock):.2f} s"
    line += f", {ratio:.2f} times"
    if all(imports_processor):
        line += f"; in processor time, {median_ratio(processor, imports_processor):.2f}"
    print(f"{line} (target {target})" if target else line)
    return target is None or ratio <= target


if __name__ == "__main__":
    # As pip does on installing, and has done for the libraries.
    compileall.compile_dir(Path(xl_lhs.__file__).parent, quiet=1)
    studies = [Path(name).resolve() for name in sys.argv[1:]] or MOST_RATIOS
    with tempfile.TemporaryDirectory() as folder:
        are_met = [
            measure(study.name, ["run", str(study), "-o", f"{folder}/results.xlsx"], MOST_RATIOS.get(study))
            for study in studies
        ]
    measure("--help", ["--help"])
    sys.exit(not all(are_met))
