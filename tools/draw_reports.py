"""Pictures of reports for the manual, as LibreOffice prints them. It needs soffice, and Poppler's pdftoppm.

python tools/draw_reports.py
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl
from PIL import Image, ImageOps
from pypdf import PdfReader

ROOT = Path(__file__).parent.parent
TEMPLATES = ROOT / "workbook_templates"
IMAGES = ROOT / "docs" / "images"
DOTS_PER_INCH = 230  # halved afterwards, so that thin lines stay
FOOTER = 0.06  # of the page's height
BORDER = 14  # pixels


def run(folder: Path, template: str, *flags: str) -> Path:
    """As the tutorials do. It gives the results workbook."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    results = folder / f"{template}.xlsx"
    command = [sys.executable, "-m", "xl_lhs", "run", TEMPLATES / results.name, "--target-beta", "3.8", "-o", results]
    subprocess.run([*command, *flags], cwd=folder, env=os.environ | {"PATH": path}, check=True)
    return results


def print_to_pdf(workbook: Path) -> Path:
    profile = f"-env:UserInstallation={(workbook.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", workbook.parent, workbook]
    subprocess.run(command, check=True, capture_output=True)
    return workbook.with_suffix(".pdf")


def draw_page(pdf: Path, sheet: str, name: str) -> None:
    """A sheet's first page, without its footer and its white margins."""
    texts = [page.extract_text() for page in PdfReader(pdf).pages]
    number = str(next(i for i, text in enumerate(texts, 1) if f".xlsx, {sheet}" in text))
    options = ["-png", "-singlefile", "-r", str(DOTS_PER_INCH), "-f", number, "-l", number]
    subprocess.run(["pdftoppm", *options, pdf, pdf.with_suffix("")], check=True)
    page = Image.open(pdf.with_suffix(".png")).convert("RGB").reduce(2)
    page = page.crop((0, 0, page.width, round(page.height * (1 - FOOTER))))
    page = ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), BORDER, "white")
    page.quantize(dither=Image.Dither.NONE).save(IMAGES / name, optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        draw_page(print_to_pdf(run(folder, "bent_beam")), "Summary", "report.png")

        live = run(folder, "bent_beam", "--live")
        book = openpyxl.load_workbook(live)
        book["LHS Variables"]["C6"] = 150  # as the guide does
        book.save(live)
        draw_page(print_to_pdf(live), "Live", "live.png")

        tutorial = (ROOT / "docs" / "tutorials" / "slow-solver.md").read_text("utf-8")
        (folder / "solver.py").write_text(re.findall(r"```python\n(.*?)```", tutorial, re.DOTALL)[0], "utf-8")
        pdf = print_to_pdf(run(folder, "cantilever", "--command", "python solver.py", "--workdir", "runs"))
        draw_page(pdf, "Summary", "report_cantilever.png")
        draw_page(pdf, "Kriging", "kriging.png")


if __name__ == "__main__":
    main()
