"""Puts the add-in and every kind of workbook through checkers that are not ours.

python .ci/validate.py XL_LHS_COMMAND OOXML_VALIDATOR_COMMAND

Each checker is also given a file with a planted fault, which it must find.
"""

import csv
import json
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyopenvba import ExcelFile, check_file
from pyopenvba.interpreter._preprocess import strip_directives
from vbalidator import precheck

TEMPLATES = Path(__file__).resolve().parent.parent / "workbook_templates"
SYSTEMS = {
    "64-bit Windows": {"Mac": False, "Win64": True},
    "32-bit Windows": {"Mac": False, "Win64": False},
    "macOS": {"Mac": True, "Win64": False},
}
# Part of VBA on macOS, which the checker does not know.
MAC_LIBRARY = """Attribute VB_Name = "MacLibrary"
Option Explicit
Public Function AppleScriptTask(ByVal script As String, ByVal handler As String, ByVal request As String) As String
End Function
"""


def write_files(command: Path, folder: Path) -> list[Path]:
    def xl_lhs(*words: object) -> None:
        done = subprocess.run([command, *map(str, words)], cwd=folder, capture_output=True, encoding="utf-8")
        if done.returncode:
            sys.exit(f"xl-lhs {words}: {done.stderr}")

    beam = TEMPLATES / "bent_beam.xlsx"
    jobs = [
        ("addin", "build", "-o", "xl_lhs.xlam"),
        ("run", beam, "-o", "run_beam.xlsx"),
        ("run", TEMPLATES / "footing.xlsx", "--pf", "form", "--target-beta", "RC2 50", "-o", "run_footing.xlsx"),
        ("run", TEMPLATES / "slope_field.xlsx", "--pf", "cornell", "-o", "run_field.xlsx"),
        ("run", beam, "--live", "-o", "live_beam.xlsx"),
        ("run", TEMPLATES / "slope.xlsx", "--live", "-n", 10, "--pf", "cornell", "-o", "live_slope.xlsx"),
        ("fit", TEMPLATES / "soil_tests.xlsx", "-o", "fit.xlsx"),
        ("sample", beam, "-o", "runs.xlsx"),
        ("sample", TEMPLATES / "cantilever.xlsx", "-o", "runs.csv"),
    ]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda words: xl_lhs(*words), jobs))
    xl_lhs("extend", beam, "runs.xlsx", "--factor", 2, "-o", "more_runs.xlsx")
    rows = list(csv.DictReader((folder / "runs.csv").read_text("utf-8-sig").splitlines()))
    with open(folder / "results.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, list(rows[0]))
        table.writeheader()
        table.writerows(row | {"w": float(row["F"]) / 1000} for row in rows)
    xl_lhs("analyse", TEMPLATES / "cantilever.xlsx", "results.csv", "--pf", "cornell", "-o", "analysed.xlsx")
    return sorted(folder.glob("*.xl*"))


def schema_faults(validator: Path, path: Path) -> list[str]:
    found = json.loads(subprocess.run([validator, path], capture_output=True, encoding="utf-8").stdout)
    return [] if found["ok"] else [f"{path.name}: {error}" for error in found["errors"] or ["not valid"]]


def vba_faults(modules: dict[str, str], system: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (modules | ({"MacLibrary": MAC_LIBRARY} if SYSTEMS[system]["Mac"] else {})).items():
            suffix = "cls" if "VB_PredeclaredId = True" in text else "bas"
            (Path(folder) / f"{name}.{suffix}").write_text(strip_directives(text, constants=SYSTEMS[system]), "utf-8")
        result = precheck(folder, host="excel")
    return [f"VBA on {system}: {issue}" for issue in (*result.errors, *result.warnings)]


def with_bad_ribbon(addin: Path) -> Path:
    spoilt = addin.with_name("spoilt.xlam")
    with zipfile.ZipFile(addin) as old, zipfile.ZipFile(spoilt, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b" supertip=", b" suppertip="))
    return spoilt


def main(command: Path, validator: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [*write_files(command, Path(folder)), *sorted(TEMPLATES.glob("*.xlsx"))]
        addin = Path(folder) / "xl_lhs.xlam"
        with ThreadPoolExecutor(2) as pool:
            faults = [fault for found in pool.map(lambda one: schema_faults(validator, one), paths) for fault in found]
        if not schema_faults(validator, with_bad_ribbon(addin)):
            faults.append("The Open XML validator missed a fault planted in the ribbon.")
        if not (container := check_file(addin)).ok:
            faults.append(str(container))
        with ExcelFile(addin) as opened:
            modules = opened.vba_modules()
        del modules["Sheet1"]  # it has no code
    spoilt = modules | {"LhsRibbon": modules["LhsRibbon"].replace("RunPython(", "RunPyton(")}
    for system in SYSTEMS:
        faults += vba_faults(modules, system)
        if not any("RunPyton" in fault for fault in vba_faults(spoilt, system)):
            faults.append(f"The VBA checker missed a planted fault on {system}.")
    print(f"{len(paths)} files, and {len(modules)} VBA modules on {len(SYSTEMS)} systems: {len(faults)} faults")
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(main(*(Path(word).absolute() for word in sys.argv[1:]))) or 0)
