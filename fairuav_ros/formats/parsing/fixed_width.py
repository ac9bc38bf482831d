"""Tables whose columns are parted by spaces, as receivers' own programs print them."""

import re
from collections.abc import Callable

Word = tuple[int, int, str]  # where it starts and ends in its line, and its text
_WORD = re.compile(r"\S+")
_NUMBER = re.compile(r"[-+]?[\d.]+")
_DATE_AND_TIME = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+")


def header_words(line: str, is_name: Callable[[str], object]) -> list[Word]:
    """The names in a header. A name may be two words, as "Tag ID" and "Alt (m)" are.

    There are none in a line with the punctuation of a sentence, or of YAML or JSON.
    """
    names: list[Word] = []
    if re.search(r"[:,;]\s|[{}=]", line):
        return names
    for start, end, text in _words(line, _WORD):
        both = f"{names[-1][2]} {text}" if names and names[-1][1] == start - 1 else ""
        if both and (text[0] in "([" or is_name(both)):
            names[-1] = names[-1][0], end, both
        elif text != "#":
            names.append((start, end, text))
    return names


def with_tabs(line: str, names: list[Word]) -> str:
    """The line with a tab between its cells, or empty if it is a rule such as ------.

    Where the cells stand under their names, one may be blank or hold a space. Elsewhere they are
    taken in order, and a line with another number of them gets too many, so that it is a bad row.
    """
    if not line.strip("-=_ \t"):
        return ""
    if line.startswith("#"):
        return line.replace("\t", " ")
    if "  " in line.strip() and (cells := _aligned_cells(line, names)):
        return "\t".join(cells)
    for pattern in _WORD, _DATE_AND_TIME:
        if len(words := _words(line, pattern)) == len(names):
            return "\t".join(text for *_, text in words)
    return "\t".join(["0"] * (len(names) + 1))


def _aligned_cells(line: str, names: list[Word]) -> list[str] | None:
    """The text under each name; None if that shows that the line is not aligned with them."""
    cells, last_end, place = [""] * len(names), -2, 0
    for start, end, text in _words(line, _WORD):
        overlaps = [min(end, last) - max(start, first) for first, last, _ in names]
        goes_on = start == last_end + 1
        if max(overlaps) > 0 or not goes_on:
            place = overlaps.index(max(overlaps))
        if cells[place] and (not goes_on or _NUMBER.fullmatch(cells[place])):
            return None
        cells[place], last_end = f"{cells[place]} {text}".lstrip(), end
    return cells


def _words(line: str, pattern: re.Pattern[str]) -> list[Word]:
    return [(*word.span(), word[0]) for word in pattern.finditer(line)]
