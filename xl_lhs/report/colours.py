"""The colours of a report, which are the same in a workbook and in HTML."""

NAVY = "#1F3864"
GREY = "#595959"
PALE = "#F2F5FA"
WARNING = "#FFF4CE"
# By the role of a chart's series.
SERIES = {
    "main": "#2F6DB0",
    "second": "#E69F00",
    "third": "#2E8B57",
    "failing": "#C0392B",
    "failing range": "#FBE4E1",
    "limit": "#222222",
}
# The text and the ground of a verdict. Its words always say what its colour does.
VERDICTS = {
    "answer": ("#FFFFFF", NAVY),
    "met": ("#FFFFFF", "#1E7345"),
    "not met": ("#FFFFFF", "#B02A1E"),
    "doubt": ("#3D2E00", "#FFD966"),
}
