"""The report as one file of HTML, in a real browser."""

import base64
import hashlib
import io
import os
import re
import shutil

import matplotlib
import openpyxl
import pypdf
import pytest
from messages import assert_command_refused
from selenium import webdriver
from selenium.webdriver.common.print_page_options import PrintOptions

import xl_lhs
from xl_lhs.report.writers.number_formats import shown

QUIET = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
# Every text of a chart that lies outside its picture, or on another text.
MISPLACED_TEXTS = """
const found = [];
for (const svg of document.querySelectorAll('svg')) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll('text')].map(text => [text.textContent, text.getBoundingClientRect()]);
  texts.forEach(([words, a], i) => {
    const isOutside = a.left < frame.left - 1 || a.right > frame.right + 1 || a.bottom > frame.bottom + 1;
    const covers = ([, b]) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
    if (isOutside || texts.slice(i + 1).some(covers)) found.push(words);
  });
}
return found;
"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*QUIET.split(), "disable-sync", "window-size=1000,1200", *(["no-sandbox"] if is_root else [])]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def texts(browser, selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bent_beam", "footing"])
def test_a_templates_report_is_whole_and_prints_well(run_json, templates, browser, tmp_path, name):
    study = templates / f"{name}.xlsx"
    found = run_json(study, "-o", tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert texts(browser, "script, img, image, iframe, object") == []
    assert browser.execute_script(MISPLACED_TEXTS) == []
    ids = browser.execute_script("return [...document.querySelectorAll('[id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))

    reliability = found["system"] or found["outputs"]["FS"]["reliability"]
    beta, pf, _ = texts(browser, ".figures b")
    assert (float(beta), float(pf)) == pytest.approx((reliability["beta"], reliability["pf"]), rel=5e-3)
    titles = " ".join(texts(browser, "svg text"))
    assert all(f"{variable}: " in titles for variable in found["correlation"]["variables"]), "each has its density"
    assert hashlib.sha256(study.read_bytes()).hexdigest() in texts(browser, "main")[0]

    a4 = PrintOptions()
    a4.set_page_size(PrintOptions.A4)
    pages = pypdf.PdfReader(io.BytesIO(base64.b64decode(browser.print_page(a4)))).pages
    assert len(pages) <= 7 and "Details" in pages[1].extract_text().splitlines()[:2]
    assert not any(page.images for page in pages), "the charts are vectors"


@pytest.mark.slow
def test_users_text_stays_text_in_a_browser(cli, study, browser, tmp_path):
    name = "</text><script>a=1</script>"
    unit = "$\\frac$ <b>&amp;"
    description = '"><img src=x onerror="a=1"> 荷重 _x'
    variables = [
        ["Name", "Distribution", "Mean", "SD", "Unit", "Description"],
        ["S", "normal", 2, 1, unit, description],
    ]
    outputs = [["Name", "Formula", "Fails when", "Unit", "Description"], [name, "S", "> 4", unit, description]]
    assert cli("run", study(variables=variables, outputs=outputs), "-o", tmp_path / "r.html").exit_code == 0
    browser.get((tmp_path / "r.html").as_uri())
    assert texts(browser, "script, img, p b, td b, svg b") == [] and browser.get_log("browser") == []
    assert f"{name}: {description}" in texts(browser, "h2") and unit in texts(browser, "td")
    assert f"S [{unit}]" in texts(browser, "svg text")


@pytest.mark.slow
def test_a_notebook_shows_the_same_report_and_keeps_its_own_look(study, browser, tmp_path):
    result = xl_lhs.run(study())
    browser.get(result.save(tmp_path / "report.html").as_uri())
    in_file = texts(browser, "section")
    with matplotlib.rc_context({"text.usetex": True}):
        cell = result._repr_html_()
        assert matplotlib.rcParams["text.usetex"]
    page = tmp_path / "notebook.html"
    page.write_text(f'<meta charset="utf-8"><table><tr><th id="own">x</table>{cell}', "utf-8")
    browser.get(page.as_uri())
    assert texts(browser, "section") == in_file
    assert browser.execute_script("return getComputedStyle(own).backgroundColor") == "rgba(0, 0, 0, 0)"


@pytest.mark.slow
def test_a_report_replaces_only_an_earlier_report(cli, study, tmp_path):
    page = tmp_path / "page.HTML"
    written = []
    for _ in range(2):
        assert cli("run", study(), "-o", page, "--pf", "form").exit_code == 0
        written.append(re.sub(r"SHA-256[^)<]*", "", page.read_text("utf-8")))
    assert written[0] == written[1]
    page.write_text("<p>My own page</p>", "utf-8")
    assert_command_refused(cli("run", study(), "-o", page), "file-kept", "page.HTML")
    assert page.read_text("utf-8") == "<p>My own page</p>"
    assert_command_refused(cli("run", study(), "-o", tmp_path / "report.pdf"), "destination", ".html")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "runs"),
    [
        ("R", 1),
        ("R", 2),
        ("R*1e-200", 9),
        ("R*1e200", 9),
        ("1e12+R", 9),
        ("IF(R>4,1,0)", 9),
        ("7", 9),
        ("SQRT(R-3)", 50),
    ],
)
def test_odd_results_still_make_a_page(cli, study, tmp_path, formula, runs):
    path = study(outputs=[["Name", "Formula", "Fails when"], ["Z", formula, "<= 0"]])
    assert cli("run", path, "-n", runs, "-o", tmp_path / "r.html").exit_code == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "verdict" in page and not re.search(r"\b(nan|inf|None)\b(?! of)", page)


@pytest.mark.slow
def test_numbers_look_as_they_do_in_a_spreadsheet(printed, tmp_path):
    formats = ["0", "#,##0", "#,##0.00", "0.000", "0.0%", "0.0#", "0.00E+00", "[<0.001]0.00E+00;[<0.1]0.0000;0.000"]
    cases = [(value, one) for value in (1234.5678, 3.8, 0.0269, 7.2e-5) for one in formats]
    book = openpyxl.Workbook()
    book.active.column_dimensions["A"].width = 30
    for row, (value, number_format) in enumerate(cases, 1):
        book.active.cell(row, 1, value).number_format = number_format
    book.save(tmp_path / "formats.xlsx")
    (page,) = printed(tmp_path / "formats.xlsx")
    assert [shown(*case).upper() for case in cases] == page.split()
