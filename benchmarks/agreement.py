"""The agreement with Excel in docs/figures.md. Usage: python benchmarks/agreement.py FOLDER [all]

FOLDER is xlsx/tests/calc_tests of IronCalc's source, or a folder that holds only the 45 workbooks.
"""

import sys
from pathlib import Path

from xl_lhs.spreadsheet.checks.audit import audit
from xl_lhs.spreadsheet.workbook.book import open_workbook

NAMES = """
ABS AND_OR_XOR ATAN2_POWER AVERAGE CHOOSE COUNT COUNTIF DEGREES_RADIANS EXP_SIGN FLOOR_CEILING HVLOOKUP IFERROR IFNA IFS
IF_ARRAY INDEX IS_INFORMATION LET LOGNORM LOG_LOG10_LN MATCH MIN_MAX MMULT MOD_QUOTIENT MROUND_TRUNC_INT
MUNIT_MDETERM_MINVERSE NORM_DIST PRODUCT_SUM ROUND SMALL_LARGE SQRT_SQRTPI STDEV SUMIF_AVERAGE_IF SUMPRODUCT SUMSQ
TRANSPOSE TRIGONOMETRIC XLOOKUP arithmetic defined_names logical percentage range_operator simple_arrays spill_operator
"""


def main(folder: Path, *, takes_all: bool) -> None:
    paths = [path for path in sorted(folder.rglob("*.xlsx")) if takes_all or path.stem in NAMES.split()]
    if not paths:
        sys.exit(f"{folder} holds none of the workbooks.")
    formulas = 0
    matched = 0
    for path in paths:
        found = audit(open_workbook(path))
        formulas += found.formulas
        matched += found.matched
        if found.matched < found.formulas:
            print(f"{path.stem}: {found.matched:,} of {found.formulas:,}", flush=True)
    print(f"{len(paths)} workbooks: {matched:,} of {formulas:,} formulas match ({100 * matched / formulas:.2f} %)")


if __name__ == "__main__":
    main(Path(sys.argv[1]), takes_all=sys.argv[2:] == ["all"])
