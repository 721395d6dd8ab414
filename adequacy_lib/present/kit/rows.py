"""The rows of the workbook's first sheet."""

from adequacy_lib.present.kit.words import Words
from adequacy_lib.study import Result

COLUMNS = ["Quantity", "Estimate", "Lower", "Upper", "Unit", "Limits", "Note"]
Row = dict[str, object]


def row(quantity: str, value: object, unit: str = "", note: str = "") -> Row:
    """Return the row of a value that has no limits."""
    return {"Quantity": quantity, "Estimate": value, "Unit": unit, "Note": note}


def result_row(words: Words, quantity: str, result: Result) -> Row:
    """Return the row of a result."""
    cells = row(quantity, result.estimate, result.unit.replace("season", words.period), result.note)
    limits = f"{result.interval}, {words.level}" if result.bounded else ""
    return cells | {"Lower": result.lower, "Upper": result.upper, "Limits": limits}
