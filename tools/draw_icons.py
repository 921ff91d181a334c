"""Draws the ribbon's icons. Needs Pillow.

python tools/draw_icons.py
"""

import math
from pathlib import Path

from PIL import Image, ImageDraw

FOLDER = Path(__file__).parent.parent / "xl_lhs/ribbon/icons"
SIZE, FINE = 32, 8
# Mid tones, which show on Office's light and dark themes alike.
BLUE, PALE, GREY, GREEN, ORANGE, WHITE = "#2F75C4", "#BBD6F2", "#7F7F7F", "#2E9E57", "#E8821E", "#FFFFFF"


class Icon:
    def __init__(self, name: str) -> None:
        self.name, self.image = name, Image.new("RGBA", (SIZE * FINE, SIZE * FINE))
        self.pen = ImageDraw.Draw(self.image)

    def box(self, x0, y0, x1, y1, fill, edge=None):
        self.pen.rectangle([x0 * FINE, y0 * FINE, x1 * FINE - 1, y1 * FINE - 1], fill, edge, FINE)
        return self

    def dot(self, x, y, radius, fill):
        self.pen.ellipse([FINE * v for v in (x - radius, y - radius, x + radius, y + radius)], fill)
        return self

    def line(self, points, fill, width=2.0):
        self.pen.line([(x * FINE, y * FINE) for x, y in points], fill, round(width * FINE), "curve")
        return self

    def shape(self, points, fill):
        self.pen.polygon([(x * FINE, y * FINE) for x, y in points], fill)
        return self

    def table(self, x0, y0, x1, y1):
        self.box(x0, y0, x1, y1, WHITE, GREY)
        for y in range(y0 + 9, y1 - 2, 5):
            self.box(x0, y, x1, y + 1, GREY)
        return self.box((x0 + x1) // 2, y0, (x0 + x1) // 2 + 1, y1, GREY).box(x0, y0, x1, y0 + 5, BLUE)

    def plus(self):
        return self.dot(24, 24, 7.5, GREEN).box(20, 23, 28, 25, WHITE).box(23, 20, 25, 28, WHITE)

    def arrow(self, x, colour):
        return self.box(x, 14, x + 9, 18, colour).shape([(x + 8, 9), (x + 16, 16), (x + 8, 23)], colour)

    def axes(self):
        return self.box(2, 2, 3, 30, GREY).box(2, 29, 31, 30, GREY)


def arc(x, y, radius, start, end):
    return [(x + radius * math.cos(math.radians(a)), y + radius * math.sin(math.radians(a))) for a in range(start, end)]


def icons():
    yield Icon("new_study").table(2, 2, 26, 27).plus()
    yield Icon("open_template").box(10, 2, 30, 22, PALE, GREY).box(6, 6, 26, 26, PALE, GREY).table(2, 10, 22, 30)
    yield Icon("mark_input").box(13, 6, 31, 26, WHITE, GREY).arrow(3, BLUE)
    yield Icon("mark_output").box(1, 6, 19, 26, WHITE, GREY).arrow(14, ORANGE)
    bell = [(x / 4, 28 - 24 * math.exp(-(((x / 4 - 17) / 7.5) ** 2))) for x in range(16, 122)]
    yield Icon("preview").axes().shape([(4, 29), *bell, (30, 29)], PALE).line(bell, BLUE).box(9, 12, 11, 29, ORANGE)
    yield (
        Icon("resize")
        .table(1, 1, 20, 20)
        .line([(17, 17), (26, 26)], GREEN, 3.5)
        .shape([(31, 19), (31, 31), (19, 31)], GREEN)
    )
    yield (
        Icon("explain")
        .shape([(16, 2), (31, 29), (1, 29)], ORANGE)
        .box(14.5, 11, 17.5, 21, WHITE)
        .dot(16, 25, 1.9, WHITE)
    )
    square = Icon("sample").box(1, 1, 30, 30, WHITE)
    for column, row in enumerate((1, 3, 0, 2)):
        square.box(2 + 7 * column, 2 + 7 * row, 8 + 7 * column, 8 + 7 * row, BLUE)
    for at in range(1, 30, 7):
        square.box(at, 1, at + 1, 30, GREY).box(1, at, 30, at + 1, GREY)
    yield square
    cloud = Icon("correlate").axes().line([(5, 27), (29, 4)], ORANGE, 1.5)
    for x, y in ((7, 20), (13, 24), (14, 13), (21, 17), (21, 6), (28, 10)):
        cloud.dot(x, y, 2.3, BLUE)
    yield cloud
    yield Icon("extend").table(4, 1, 28, 16).box(14, 17, 18, 24, GREEN).shape([(8, 23), (24, 23), (16, 31)], GREEN)
    aimed = Icon("next_runs").axes().line(arc(34, -2, 27, 93, 176), ORANGE)
    yield aimed.dot(8, 24, 2.3, BLUE).dot(13, 14, 2.3, BLUE).dot(23, 6, 2.3, BLUE).plus()
    yield Icon("run").shape([(7, 3), (29, 16), (7, 29)], GREEN)
    target = Icon("solve").dot(16, 16, 14, BLUE).dot(16, 16, 11, WHITE).dot(16, 16, 8, BLUE).dot(16, 16, 5, WHITE)
    yield target.dot(16, 16, 3, ORANGE).line([(16, 16), (29, 3)], ORANGE, 2.4)
    bolt = [(25, 9), (15, 22), (21, 22), (19, 32), (31, 17), (24, 17), (28, 9)]
    yield Icon("live").table(1, 2, 25, 27).shape(bolt, ORANGE)
    bars = Icon("analyse").axes()
    for i, height in enumerate((7, 16, 25, 18, 9)):
        bars.box(5 + 5 * i, 29 - height, 9 + 5 * i, 29, BLUE if i else ORANGE)
    yield bars
    fitted = Icon("fit").axes()
    for i, height in enumerate((6, 15, 22, 16, 5)):
        fitted.box(5 + 5 * i, 29 - height, 9 + 5 * i, 29, PALE)
    yield fitted.line(bell, ORANGE)
    flake = Icon("freeze")
    for angle in range(30, 390, 60):
        (fork,), (tip,) = arc(16, 16, 8.5, angle, angle + 1), arc(16, 16, 14.5, angle, angle + 1)
        flake.line([(16, 16), tip], BLUE)
        flake.line(
            [*arc(*fork, 5.5, angle - 50, angle - 49), fork, *arc(*fork, 5.5, angle + 50, angle + 51)], BLUE, 1.6
        )
    yield flake
    chain = Icon("relink")
    for (x, y), colour in (((7.5, 24.5), BLUE), ((18.5, 13.5), GREEN)):
        ring = arc(x, y, 5, 45, 226) + arc(x + 6, y - 6, 5, 225, 406)
        chain.line([*ring, *ring[:9]], colour, 2.4)
    yield chain.line([(11.5, 20.5), (20.5, 11.5)], GREY, 2.6)
    yield (
        Icon("show_help")
        .dot(16, 16, 14, BLUE)
        .line([*arc(16, 12, 4.5, 175, 425), (16, 17.5), (16, 20)], WHITE, 2.8)
        .dot(16, 24, 1.9, WHITE)
    )


if __name__ == "__main__":
    for icon in icons():
        icon.image.resize((SIZE, SIZE), Image.Resampling.BOX).save(FOLDER / f"{icon.name}.png", optimize=True)
