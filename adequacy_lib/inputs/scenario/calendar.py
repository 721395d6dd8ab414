"""Days and years as a scenario writes them."""

import re
from datetime import date, timedelta

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
ORDINALS = ["first", "second", "third", "fourth", "last"]


def day_in(rule: str, year: int) -> date:
    """Return the day of `year` that a rule such as '1 June' or 'first Sunday of November' names."""
    words = [word for word in re.findall(r"\d+|[a-z]+", rule.lower()) if word not in ("of", "in", "the")]
    words = [word for word in words if word not in ("st", "nd", "rd", "th")]
    try:
        if len(words) == 2:
            day, month = words if words[0].isdigit() else words[::-1]
            return date(year, _named(month, MONTHS) + 1, int(day))
        ordinal, weekday, month = words
        first = date(year, _named(month, MONTHS) + 1, 1)
        first += timedelta((_named(weekday, WEEKDAYS) - first.weekday()) % 7)
        days = [day for week in range(5) if (day := first + timedelta(weeks=week)).month == first.month]
        nth = int(ordinal) - 1 if ordinal in ("1", "2", "3", "4") else ORDINALS.index(ordinal)
        return days[-1 if nth == 4 else nth]
    except ValueError:
        raise ValueError(
            f"'{rule}' is not a day that every year has. Write it like '1 June' or 'first Sunday of November'."
        ) from None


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
