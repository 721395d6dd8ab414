"""Small synthetic systems on disk, and ways to run them."""

import io
import json
import subprocess
import sys
import time
from itertools import accumulate
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pypdf import PdfReader

from adequacy_lib.inputs.scenario.keys.calendar import day_in
from adequacy_lib.study import pick

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "adequacy_lib"]
FLEET = "name,technology,capacity_mw,availability,count\nbig,steam,97,0.9,6\nsmall,engine,41,0.95,15\n"


def series(years=(2020, 2021, 2022, 2023), weeks=6, link=-0.5, seed=0):
    """Hourly demand near 1,000 MW from 1 June, and a load factor that follows the weather by `link`."""
    rng = np.random.default_rng(seed)
    times = pd.DatetimeIndex(
        np.concatenate([pd.date_range(f"{y}-06-01", periods=168 * weeks, freq="h") for y in years])
    )
    weather, breeze = (np.convolve(rng.normal(size=len(times) + 47), np.ones(48), "valid") / 48**0.5 for _ in range(2))
    demand = 800 + 130 * np.sin((times.hour - 10) * np.pi / 12) + 35 * weather + rng.normal(0, 2, len(times))
    factor = 1 / (1 + np.exp(0.5 - breeze - link * weather))
    return pd.DataFrame({"time": times, "load": np.round(demand, 2), "output": np.round(factor, 5)})


def write_system(folder, data=None, name="small", fleet_text=FLEET, **keys):
    """Write a scenario with its files, and return its path. A mapping in `keys` is merged over the default one."""
    folder.mkdir(parents=True, exist_ok=True)
    (series() if data is None else data).to_csv(folder / "series.csv", index=False)
    (folder / "fleet.csv").write_text(fleet_text, encoding="utf-8")
    scenario = {
        "title": "A small synthetic system",
        "synthetic": True,
        "season": {"start": "1 June", "weeks": 6},
        "demand": {"files": "series.csv", "column": "load"},
        "variable": resource("hydro"),
        "fleet": {"file": "fleet.csv"},
        "bootstrap": {"replicates": 200},
        "standard": {"lole_hours": 3},
    }
    for key, value in keys.items():
        merge = key in ("season", "demand", "fleet", "bootstrap") and isinstance(value, dict)
        scenario[key] = scenario[key] | value if merge else value
    path = folder / f"{name}.yml"
    path.write_text(yaml.safe_dump(scenario, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return path


def warm_system(folder, timezone="UTC", years=None, **keys):
    """Write three years whose demand is exp(0.01 TE) times 3% growth a season. Return the scenario's path, and TE."""
    days = pd.date_range("2004", "2023")
    noise = np.random.default_rng(0).normal(0, 4, len(days))
    temperature = pd.Series(15 + 5 * np.sin(days.day_of_year / 58.1) + noise, days, name="t").round(2)
    effective = temperature.copy()
    effective[:] = list(accumulate(temperature, lambda before, today: (before + today) / 2))
    times = pd.date_range("2010-12-01", "2022-06-01", freq="h", tz=timezone)
    local, season = times.tz_localize(None), {"start": "1 June", "years": "2019-2021"} | keys.pop("season", {})
    starts = pd.to_datetime([day_in(season["start"], year) for year in range(2010, 2023)])
    growth = 1.03 ** (starts.searchsorted(local, "right") - 12)
    load = (
        (700 + 130 * np.sin((local.hour - 10) * np.pi / 12))
        * growth
        * np.exp(0.01 * effective[local.normalize()].to_numpy())
    )
    data = pd.DataFrame(
        {
            "time": times.tz_convert(None).to_numpy().astype(str),
            "load": np.round(load, 3),
            "output": (local.year % 10 + 1) / 20,
        }
    )
    weather = {"temperature": {"files": "temperature.csv"}, "years": years}
    keys |= {"demand": {"timezone": "UTC"} | keys.get("demand", {}), "variable": resource("hydro", timezone="UTC")}
    path = write_system(folder, data, timezone=timezone, season=season, weather=weather, **keys)
    temperature.to_csv(folder / "temperature.csv", index_label="date")
    return path, effective


def near(table, metric, expected, error=0.0):
    """Check a simulated value to four standard errors, its own and the expected value's together."""
    found = pick(table, "sequential", metric)
    allowed = 4 * np.hypot(found.error, error) + (metric == "hours_p95") + 1e-9 * abs(expected)
    assert abs(found.estimate - expected) <= allowed, (metric, expected, found)


def resource(name, capacity_mw=200, **keys):
    return {name: {"files": "series.csv", "column": "output", "capacity_mw": capacity_mw, **keys}}


def abroad(folder="", **keys):
    """The keys of a neighbour with the files that `write_system` writes, and two links."""
    files = {"demand": {"files": f"{folder}series.csv", "column": "load"}, "fleet": {"file": f"{folder}fleet.csv"}}
    return {"timezone": "UTC", **files, "links": [{"capacity_mw": 40, "availability": 0.9, "count": 2}], **keys}


def write_chapter(path, code="", text="# An analyst's chapter"):
    cells = [
        new_markdown_cell(text),
        new_code_cell("scenario = None\nvariant = None", metadata={"tags": ["parameters"]}),
        new_code_cell(code),
    ]
    nbformat.write(new_notebook(cells=cells), path)
    return path.name


def adequacy(*arguments, status=0, **options):
    """Run the command in a process of its own."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=400, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def started(*arguments):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(path.read_bytes())).pages]


def shown_text(path):
    """The Markdown that an executed notebook shows outside its lesson, without its escapes."""
    cells = [
        cell for cell in json.loads(path.read_bytes())["cells"] if "lesson" not in cell["metadata"].get("tags", [])
    ]
    outputs = [out for cell in cells for out in cell.get("outputs", [])]
    return "\n".join("".join(out.get("data", {}).get("text/markdown", "")) for out in outputs).replace("\\", "")


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
