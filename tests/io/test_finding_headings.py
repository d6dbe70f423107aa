from curtate_io.headings.heading_row import KnownHeadings, best_row

ROWS = [["age", ""], ["by", "sex"], ["age", "sex"], ["60", "M"], ["age", "sex"], ["61", "F"]]
NAMES = {"age": "age", "sex": "sex"}


def test_the_best_row_is_the_first_tried_that_names_most_columns():
    known = KnownHeadings(NAMES.get)
    assert best_row(ROWS, known, range(len(ROWS))) == 2
    assert best_row(ROWS, known, reversed(range(len(ROWS)))) == 4


def test_the_search_for_a_key_passes_titles_and_stops_at_its_heading():
    seen = []
    known = KnownHeadings(
        lambda cell: seen.append(cell) or NAMES.get(cell),
        is_confirmed=lambda below, place: below[0][place].isdigit(),
    )
    assert best_row(ROWS, known, range(len(ROWS)), enough=1) == 2
    assert "60" not in seen
