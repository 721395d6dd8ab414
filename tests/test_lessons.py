"""The form of the chapters' lessons. `make docs` runs them, with their solutions."""

import symtable

import nbformat
import pytest

from adequacy_lib import bundled

pytestmark = pytest.mark.parametrize("chapter", [*bundled.CHAPTERS, *bundled.EXTRAS])


def cells_of(chapter, tag, tagged=True):
    cells = nbformat.read(bundled.NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    return [cell for cell in cells if (tag in cell.metadata.get("tags", [])) == tagged]


def names_set(cells):
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    return {name.get_name() for name in symtable.symtable(code, "cells", "exec").get_symbols() if name.is_assigned()}


def test_it_asks_for_a_prediction_and_ends_with_folded_solutions_that_check_themselves(chapter):
    assert any("**Predict:**" in cell.source for cell in cells_of(chapter, bundled.LESSON))
    solutions = cells_of(chapter, "solution")
    assert len(solutions) in (2, 3)
    for cell in solutions:
        assert bundled.LESSON in cell.metadata["tags"]
        assert "assert" in cell.source


def test_it_sets_no_name_of_the_chapters_own_so_a_learner_sees_the_reports_numbers(chapter):
    lesson, own = (names_set(cells_of(chapter, bundled.LESSON, tagged)) for tagged in (True, False))
    assert lesson & own <= {"_"}
