"""The image that the board is drawn on, from the top down, with the places that can be clicked."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fairuav_ros.nodes.rviz.actions import Offer
from fairuav_ros.nodes.rviz.style import GREY, PANEL, TRACK, WHITE, Colour, Symbol

SIZE_PX = (520, 580)  # its panel in config/mission.rviz, pixel for pixel, as RViz scales roughly
LEFT, RIGHT = 10, SIZE_PX[0] - 10
LINE_PX, HEADING_PX = 16, 24
_FONT_PX = 12
_MOST_CHARACTERS = 600


class Hotspot(NamedTuple):
    box: tuple[float, float, float, float]  # left, top, right, bottom
    offer: Offer


class TableColumn(NamedTuple):
    heading: str
    left: int
    right: int
    is_number: bool = False


class Sheet:
    """Everything is drawn at the height `y`, which only whole lines and headings move on."""

    def __init__(self) -> None:
        self.image, self.y = Image.new("RGB", SIZE_PX, PANEL), 0
        self.hotspots: dict[str, Hotspot] = {}
        self._pen = ImageDraw.Draw(self.image)

    def write(
        self, x: float, words: str, colour: Colour, size: int = _FONT_PX, align: float = 0.0
    ) -> None:
        """`align` is the share of the text that lies to the left of `x`."""
        letters = _letters(words, size)
        self.image.paste(colour, (round(x - align * letters.width), self.y), letters)

    def cell(self, column: TableColumn, words: str, colour: Colour) -> None:
        x = column.right if column.is_number else column.left
        self.write(x, shortened(words, column.right - column.left), colour, align=column.is_number)

    def box(self, left: float, right: float, top: float, bottom: float, colour: Colour) -> None:
        self._pen.rectangle((left, self.y + top, right, self.y + bottom), colour)

    def icon(self, x: int, symbol: Symbol) -> None:
        self.image.paste(symbol.colour, (x, self.y), _icon(symbol.shape.tobytes()))

    def offer(self, name: str, offer: Offer, left: int, right: int, height: int = LINE_PX) -> None:
        self.hotspots[name] = Hotspot((left, self.y, right, self.y + height), offer)

    def button(self, name: str, offer: Offer, words: str, left: int, right: int) -> None:
        self.box(left, right, 0, LINE_PX - 1, TRACK)
        self.write((left + right) / 2, shortened(words, right - left - 4), WHITE, align=0.5)
        self.offer(name, offer, left, right)

    def heading(self, columns: Sequence[TableColumn]) -> None:
        self.box(LEFT, RIGHT, 4, 4, TRACK)
        self.y += HEADING_PX - LINE_PX
        for column in columns:
            self.cell(column, column.heading, GREY)
        self.y += LINE_PX

    def lines(self, lines: Sequence[str], colour: Colour) -> None:
        for line in lines:
            self.write(LEFT, line, colour)
            self.y += LINE_PX


@functools.lru_cache(256)
def wrapped(words: str, most_lines: int) -> list[str]:
    """The lines of a paragraph, all but the first indented."""
    lines, width = [""], RIGHT - LEFT
    for word in words[:_MOST_CHARACTERS].split():
        longer = f"{lines[-1]} {word}" if lines[-1] else word
        if lines[-1] and len(lines) < most_lines and _font(_FONT_PX).getlength(longer) > width:
            lines.append(f"   {word}")
        else:
            lines[-1] = longer
    return [shortened(line, width) for line in lines]


@functools.lru_cache(1024)
def shortened(words: str, width: int) -> str:
    while (length := _font(_FONT_PX).getlength(words)) > width:
        words = words[: min(len(words) - 2, int(len(words) * width / length))] + "…"
    return words


@functools.lru_cache(1024)
def _letters(words: str, size: int) -> Image.Image:
    """A text as a mask. They are kept, as drawing letters is most of the board's work."""
    mask = Image.new("L", (round(_font(size).getlength(words)) + 1, round(1.35 * size)))
    ImageDraw.Draw(mask).text((0, 0), words, 255, _font(size))
    return mask


@functools.cache
def _icon(shape: bytes) -> Image.Image:
    """A shape as a mask, drawn large and then reduced, which smooths it."""
    zoom, size = 4, np.array([LINE_PX, LINE_PX - 1])
    large = Image.new("L", tuple(zoom * size))
    for corners in zoom * (np.frombuffer(shape).reshape(-1, 3, 2) * (5.5, -5.5) + size / 2):
        ImageDraw.Draw(large).polygon(corners.ravel().tolist(), 255)
    return large.reduce(zoom)


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    from matplotlib.font_manager import findfont  # slow to import

    return ImageFont.truetype(findfont("DejaVu Sans"), size)
