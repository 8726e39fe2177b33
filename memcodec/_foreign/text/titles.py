"""Finds where the table starts. Lines are taken for titles only on evidence.

Without it the table starts at the top, and a row of another width is reported by its line.
"""

from itertools import pairwise, zip_longest

from memcodec._foreign.text.header import has_years, is_header, is_units
from memcodec._foreign.text.sample import Row
from memcodec._foreign.text.survey import TOP_ROWS, Survey


def first_row(survey: Survey) -> Row:
    for above, row in pairwise(survey.content[:TOP_ROWS]):
        if survey.gap_below(above) and _is_fullest_header(row, survey):
            return row
    spanning = [row for row in survey.content if survey.spans(row)]
    for row, below in zip_longest(spanning, spanning[1:]):
        if below is None or not _is_wide_title(row, below, survey):
            return row if _may_follow_titles(row, survey) else survey.content[0]
    return survey.content[0]


def _is_fullest_header(row: Row, survey: Survey) -> bool:
    """Whether it names every column of values, and has more cells than any row above."""
    names_all = bool(survey.typed) and survey.counts(row) == (0, len(survey.typed))
    fullest = all(other.filled < row.filled for other in survey.above(row))
    return names_all and fullest and survey.spans(row) and not is_units(row, survey)


def _is_wide_title(row: Row, below: Row, survey: Survey) -> bool:
    """Whether a row as wide as the table is a title all the same."""
    if survey.wordy(below):
        apart = survey.gap_below(row) and not survey.counts(row)[0] and not is_units(below, survey)
        if apart or row.text.startswith("#"):
            return True
    if not survey.sparse(row) or survey.width < 2:
        return False
    if not survey.typed:
        lone = bool(row.cells[0]) and row.filled == 1
        return lone and (survey.width > 2 or survey.gap_below(row))
    full = next((other for other in survey.below(row) if not survey.sparse(other)), below)
    return survey.wordy(full) or (row.filled == 1 and has_years(full, survey))


def _may_follow_titles(row: Row, survey: Survey) -> bool:
    above = survey.above(row)
    if not above or survey.wordy(row):
        return True
    lone = survey.width > 1 and all(other.filled == 1 for other in above)
    if survey.gap_below(above[-1]) and (lone or not survey.typed or is_header(row, survey)):
        return True
    # Over bare values, a padded line may be a header of empty names; over text, a short one may.
    return lone and survey.width > 2 and survey.spans(above[0]) != bool(survey.typed)
