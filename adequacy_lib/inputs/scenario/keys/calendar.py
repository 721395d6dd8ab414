"""Days and years as a scenario writes them."""

import re
from datetime import date, timedelta

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
ORDINALS = ["first", "second", "third", "fourth", "last"]
_FILLERS = ("of", "in", "the", "st", "nd", "rd", "th")


def day_in(rule: str, year: int) -> date:
    """Return the day of `year` that a rule such as '1 June' or 'first Sunday of November' names."""
    words = [word for word in re.findall(r"\d+|[a-z]+", rule.lower()) if word not in _FILLERS]
    try:
        if len(words) == 2:
            day, month = words if words[0].isdigit() else words[::-1]
            return date(year, _named(month, MONTHS) + 1, int(day))
        ordinal, weekday, month = words
        return _nth_weekday(ordinal, _named(weekday, WEEKDAYS), date(year, _named(month, MONTHS) + 1, 1))
    except ValueError:
        raise ValueError(
            f"'{rule}' is not a day that every year has. Write it like '1 June' or 'first Sunday of November'."
        ) from None


def _nth_weekday(ordinal: str, weekday: int, first_of_month: date) -> date:
    first = first_of_month + timedelta((weekday - first_of_month.weekday()) % 7)
    weekly = [first + timedelta(weeks=week) for week in range(5)]
    days = [day for day in weekly if day.month == first.month]
    if ordinal == "last":
        return days[-1]
    if ordinal in ("1", "2", "3", "4"):
        return days[int(ordinal) - 1]
    return days[ORDINALS.index(ordinal)]


def _named(word: str, names: list[str]) -> int:
    (position,) = [k for k, name in enumerate(names) if len(word) >= 3 and name.startswith(word)]
    return position


def whole_numbers(spec: object) -> tuple[int, ...]:
    """Return the numbers that 2005, '2005-2011', '2005, 2008-2011' or a list of those name, in order."""
    parts = spec if isinstance(spec, list | tuple) else str(spec).split(",")
    numbers: set[int] = set()
    for part in parts:
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|–|to)\s*(\d{1,4})\s*)?", str(part))
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(f"'{part}' is not a number or a rising range. Write it like 2005-2011 or [2005, 2008].")
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    if not numbers:
        raise ValueError("the list is empty. Write it like 2005-2011 or [2005, 2008].")
    return tuple(sorted(numbers))
