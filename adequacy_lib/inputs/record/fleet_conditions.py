"""Each hour's state of the fleet, from a schedule of maintenance and from outage rates that follow the temperature."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from unicodedata import normalize

import numpy as np
import pandas as pd

from adequacy_lib import limits
from adequacy_lib.errors import InputError, suggest
from adequacy_lib.inputs.reading import Schedule, fold
from adequacy_lib.inputs.record.fleet_changes import check_alike
from adequacy_lib.inputs.scenario.schema import Scenario
from adequacy_lib.model.conditions import Condition, too_many
from adequacy_lib.model.fleet import Floats, Ints, Unit


def _away(schedule: Schedule, units: Sequence[Unit], last_week: int) -> list[Counter[str]]:
    """Return how many units of each name are away in each week. Counts in entries that overlap add up."""
    there = Counter(unit.name for unit in units)
    spellings = _spellings(there)
    # What is away by a count, and what is away because all the units of a name are.
    counted: defaultdict[int, Counter[str]] = defaultdict(Counter)
    whole: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for place, outage in schedule.outages:
        if outage.weeks[0] < 1 or outage.weeks[-1] > last_week:
            raise InputError(f"{place}: a week is outside the season. Count weeks 1 to {last_week} from its start.")
        for written in outage.units:
            name = _unit_name(written, there, spellings, place)
            for week in outage.weeks:
                if isinstance(outage.units, dict):
                    counted[week][name] += outage.units[written]
                else:
                    whole[week][name] = there[name]
                if counted[week][name] > there[name]:
                    raise InputError(
                        f"{place}: {counted[week][name]} units called '{name}' are away in week {week}, and there "
                        f"are only {there[name]}. Lower the count, or move an outage that overlaps."
                    )
    return [counted[week] | whole[week] for week in range(last_week + 1)]


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Return names by their normal form, since an accent or a space can be saved in two ways."""
    return {normalize("NFKC", name): name for name in names}


def _unit_name(written: str, there: Counter[str], spellings: dict[str, str], place: str) -> str:
    """Return the fleet's own spelling of a name in the schedule."""
    name = written if written in there else spellings.get(normalize("NFKC", written))
    if name is None:
        raise InputError(f"{place}: no unit is called '{written}'. {suggest(written, there)}")
    return name


def outage_rates(scenario: Scenario, units: Sequence[Unit], temperature_c: Floats) -> dict[str, Floats]:
    """Return each technology's outage rate at these temperatures, rounded to whole degrees with halves going up."""
    degrees = np.floor(np.round(temperature_c, 6) + 0.5)
    rates: dict[str, Floats] = {}
    technologies = sorted({unit.technology for unit in units} - {""})
    for technology, points in scenario.fleet.outage_rate_by_temperature.items():
        alike = [own for own in technologies if fold(own) == fold(technology)]
        if not alike:
            hint = suggest(technology, technologies) if technologies else "Give the fleet file a column technology."
            raise InputError(f"fleet.outage_rate_by_temperature: no unit has the technology '{technology}'. {hint}")
        rates |= dict.fromkeys(alike, np.interp(degrees, sorted(points), [points[c] for c in sorted(points)]))
    return rates


def hourly_conditions(
    scenario: Scenario, schedule: Schedule, units: Sequence[Unit], hours: pd.DataFrame, ever: Sequence[Unit] = ()
) -> tuple[list[Condition], Ints]:
    """Return the conditions that the fleet takes, and which of them each hour has.

    `ever` has the units that are retired or of other years too. Their maintenance and their rates are passed over.
    """
    last_week = 52 if scenario.season.weeks == "year" else int(scenario.season.weeks)
    known = [*units, *(Counter(ever) - Counter(units)).elements()]
    there, technologies = Counter(unit.name for unit in units), {unit.technology for unit in units}
    away = [in_week & there for in_week in _away(schedule, known, last_week)]
    for name, count in dict.fromkeys(pair for in_week in away for pair in in_week.items()):
        check_alike([unit for unit in units if unit.name == name], count, "fleet.maintenance")
    rates = outage_rates(scenario, known, np.asarray(hours.get("temperature", 0.0)))
    rates = {technology: hourly for technology, hourly in rates.items() if technology in technologies}
    weeks = hours["week"] if schedule.outages else 0
    table = pd.DataFrame({"week": weeks} | dict(enumerate(rates.values())), hours.index)
    states = table.groupby(list(table))
    listed = [
        Condition(dict(away[int(week)]), dict(zip(rates, map(float, values), strict=True)))
        for week, *values in states.size().index.to_frame().to_numpy()
    ]
    numbers = {condition: k for k, condition in enumerate(dict.fromkeys(listed))}
    if len(numbers) > limits.FLEETS:
        raise InputError(f"fleet: {too_many(len(numbers))}")
    return list(numbers), np.array([numbers[condition] for condition in listed])[states.ngroup().to_numpy()]
