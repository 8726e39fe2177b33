"""Tells a row of names, or of units, from a row of data."""

import re
from itertools import pairwise

from memcodec._foreign.text.sample import Row, is_value, is_word, lower_half
from memcodec._foreign.text.survey import TOP_ROWS, Survey
from memcodec._foreign.text.syntax import Syntax

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%µ²³^].*|[-=]{2,}|[a-zA-Z]{1,4}(?:/[a-zA-Z]{1,4}\d?| [a-zA-Z]{1,3}-\d)+"
    r"|[kcmnu]?(?:m|s|g|V|A|W|Wh|Hz|Pa|J|N|L|bar|mol)|[hM]Pa|[MG](?:W|Wh|Hz)|K|deg(?:rees?)?_?[CFK]?"
    r"|sec|min|h|mph|kn|ft|in|lb|ppm|ppb|psi|rpm|rad|dB|USD|EUR|GBP"
)


def is_header(row: Row, survey: Survey) -> bool:
    if not survey.typed:
        return not all(map(is_value, row.cells))
    values, words = survey.counts(row)
    if words or has_years(row, survey):
        return True
    if len(row.cells) != survey.width:
        return not values
    if not values:  # its other cells are names, unless NA shows it to be a row with gaps
        return any(map(is_word, row.cells)) and not any(row.cells[n] for n in survey.typed)
    below = [other for other in survey.below(row)[:TOP_ROWS] if len(other.cells) == survey.width]
    if not below:
        return False
    if all(cell.startswith('"') and "," not in cell for cell in row.typed):
        return not any(other.typed[survey.typed[0]].startswith('"') for other in below)
    # pandas names unnamed columns 0, 1, 2, and leaves the index's name empty.
    counted = [str(number) for number in range(survey.width)]
    if row.cells == ["", *counted[:-1]]:
        return all(other.cells[0] for other in below)
    return row.cells == counted and survey.width > 2 and all("." in other.text for other in below)


def has_years(row: Row, survey: Survey) -> bool:
    """Whether it reads like "country,2019,2020" over values that are no years."""

    def years(other: Row) -> list[int]:
        return [int(cell) for cell in other.cells if re.fullmatch(r"(?:19|20)\d\d", cell)]

    found = years(row)
    rising = len(found) > 1 and all(a < b for a, b in pairwise(found))
    labelled = len(found) == sum(map(is_value, row.cells)) < len(row.cells)
    others = (other for other in lower_half(survey.content) if other is not row)
    return rising and labelled and all(len(years(other)) < len(found) for other in others)


def names_in_comment(row: Row, survey: Survey, syntax: Syntax) -> list[str] | None:
    """As numpy.savetxt writes them."""
    names = [syntax.unquote(cell) for cell in syntax.split(row.text.lstrip("# "))]
    if not row.text.startswith("#") or len(names) != survey.width or ":" in row.text:
        return None
    sentence = survey.width == 1 and " " in names[0]
    return names if all(map(is_word, names)) and not sentence else None


def is_units(row: Row, survey: Survey) -> bool:
    if len(row.cells) != survey.width or row.comment:
        return False
    cells = [row.cells[position] for position in survey.typed]
    words = list(filter(is_word, cells))
    if not words or any(is_value(cell) and cell != "1" for cell in cells):
        return False
    later = survey.below(row)[2:]
    if any(set(words) & set(other.cells) and survey.counts(other)[1] for other in later):
        return False  # a word that comes again marks a missing value
    # A row of data would name itself in a text column, so such a row needs clearer units.
    texts = (cell for position, cell in enumerate(row.cells) if position not in survey.typed)
    labelled = any(cell not in ("", "-") for cell in texts)
    if units := set(filter(_UNIT.fullmatch, words)):
        clear = len(units) > 1 or not all(map(str.isalpha, units))
        return cells.count("1") <= len(words) and (clear or not labelled)
    if "1" in cells or len(words) < 2 or labelled:
        return False
    return len(set(words)) > 1 or words[0] == "-"
