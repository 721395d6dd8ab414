"""What a study's notebooks show, and whether its CSV files bear that out."""

import re

import IPython.display
import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from adequacy_lib import Chart, Study, bundled
from adequacy_lib.publish.running.chapters import chapters, left_out_tags


def shown(study, notebooks=None, drawn=False):
    """Run some notebooks on a study, by default its report's, and return the Markdown of each cell and output."""
    texts = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IPython.display, "display", lambda data, **_: texts.append(data.get("text/markdown", "")))
        if not drawn:  # each figure is still built. Drawing it as well would double the time, and changes no sentence.
            patch.setattr(Chart, "_saved", lambda chart: "")
        patch.setattr(Study, "of_case", lambda case: study)
        left_out = {"parameters", bundled.LESSON, *left_out_tags(study.scenario)}
        for path in chapters(study.case).values() if notebooks is None else notebooks:
            names = {"scenario": study.case.path, "variant": None}
            for cell in nbformat.read(path, 4).cells:
                if not left_out & set(cell.metadata.get("tags", [])):
                    exec(cell.source, names) if cell.cell_type == "code" else texts.append(cell.source)
    return [text.replace("\\", "") for text in texts]


# From here on, a report's HTML is read against its CSV files, with none of the library's own names for things.

FIGURE = r"[−+]?\d[\d,]*(?:\.\d+)?"
METRICS = {
    r"LOLE \(h a": "lole",
    r"LOLE \(days a": "lole_days",
    r"EEU \(MWh a": "eeu",
    r"EEU \(millionths": "neue",
    r"Firm to buy \(MW": "firm_to_standard",
    r"EFC on LOLE \(MW": "efc",
    r"EFC on EEU \(MW": "efc_eeu",
    r"ELCC on LOLE \(MW": "elcc",
    r"ELCC on EEU \(MW": "elcc_eeu",
    r"Marginal EFC on LOLE \(%": "efc_marginal",
    r"EFC of the stores, on EEU \(MW": "storage_efc",
    r"EFC of the links, on LOLE \(MW": "links_efc",
    r"LOLE with no links \(h a": "lole_alone",
    r"LOLE once it is bought \(h a": "lole_once_bought",
    r"Shortfalls \(number a": "events",
    r"Chance of a shortfall": "chance_short",
    r"Time short, passed": "hours_p95",
    r"Energy unserved in the worst": "eeu_cvar",
    r"De-rating factor \(%": "marginal",
    r"All of it \(MW": "whole",
    r"The fleet's available": "fleet_available",
    r"The portfolio": "whole",
    r"De-rated margin": "derated_margin",
    r"Firm capacity to buy \(below": "firm_to_standard",
    r"Margin needed": "margin_needed",
    r"De-rated capacity": "derated_capacity",
    r"Capacity needed": "capacity_needed",
    r"Capacity to secure": "capacity_to_secure",
}
DAYS = {
    "LOLE (h)": ("lole", "sum"),
    **dict.fromkeys(["Most away (MW)", "Away (MW)"], ("away_mw", "max")),
    **dict.fromkeys(["Lowest 5% margin (MW)", "5% margin (MW)"], ("margin_5_mw", "min")),
    **dict.fromkeys(["Lowest median margin (MW)", "Median margin (MW)"], ("margin_50_mw", "min")),
}
STEPS = {"Weather record": "record", "Scaling of past demand": "scaling", "Other changes": "other"}
# Tables, by their first heading, whose results are worked out in a chapter and are in no file.
WORKED = r"Duration|Power|Time|Block|Model|\w+ left out|Interval"
# What a finding gives that is an input, a count of days, or a ratio of two results.
NOT_RESULTS = [
    r"(Peak demand|The mean available capacity of \w+) from \S+ to \S+ MW",
    r"from \S+ [MG]W installed|(Need|need,?) in \S+",
    r"(allows|at most) \S+ (h|days|MWh)",
    r"[\d,.]+ [MG]Wh? (of (?!firm)|and [\d,.]+ [MG]Wh|does as much|higher|more [a-z]+\b(?<!firm))",
    r"unit \(\S+ MW\)|\(\S+ h store\)|lasts \S+ h|(and|on|from) [\d,]+ days",
    r"LOLE is \S+ h a \w+ in the recorded|is \S+ MW (above|below)",
]
UNITS = {"h": "h/season", "days": "d/season", "MWh": "MWh/season", "MW": "MW"}


def plain(name):
    """Return a name as it is before it is made readable."""
    return str(name).lower().replace("_", " ")


def is_rounded(figure, value):
    """Whether a printed figure is a value, to the last digit that it shows."""
    text = figure.replace(",", "").replace("−", "-")
    place = -len(text.partition(".")[2]) if "." in text else len(text) - len(text.rstrip("0")) - (float(text) == 0)
    return abs(float(text) - value) <= 0.5 * 10.0**place + 1e-6 * abs(value)


def metric_of(heading):
    """Return the metric that a heading names, with `_change` or `_minus` if it is a difference."""
    how, name = re.fullmatch(r"(Change in |Difference in |)(.*)", heading).groups()
    found = [metric for pattern, metric in METRICS.items() if re.match(pattern, name, re.IGNORECASE)]
    return found[0] + {"": "", "Change in ": "_change", "Difference in ": "_minus"}[how] if found else None


class Files:
    """A scenario's CSV files, and the rows of them that a cell of a report should show."""

    def __init__(self, folder):
        self.tables = {path.stem: pd.read_csv(path, dtype={"class": str}) for path in folder.glob("*.csv")}
        results = self.tables["results"]
        self.headline_mw = results["capacity_mw"][results["metric"].str.startswith("lole_season")].iloc[0]
        self.answer = self.tables["sensitivities"]["estimator"].iloc[0]
        self.year_studied = self.year = self.tables["sensitivities"]["year"].iloc[0]

    def rows(self, file, metric, **cells):
        table = self.tables[file]
        chosen = table["metric"].map(plain).isin([plain(metric), plain(f"{metric}_cautious")])
        if file in ("accreditation", "sensitivities", "changes") and pd.notna(self.year):
            cells = {"year": self.year} | cells
        for column, value in cells.items():
            is_name = isinstance(value, str)
            chosen &= table[column].map(plain) == plain(value) if is_name else np.isclose(table[column], value)
        return table[chosen]

    def headline(self, estimator, metric):
        return self.rows("results", metric, estimator=estimator, capacity_mw=self.headline_mw)

    def source(self, caption, first, label, heading):
        """Return the rows behind the cell under `heading`, in the row `label` of the column `first`; or None."""
        dated = re.match(r"(\d{4})(/\d\d)?\. ", caption)
        self.year = int(dated[1]) if dated else self.year_studied
        if first in ("Week", "Day") and heading in DAYS:
            return self.of_days(first, label, *DAYS[heading])
        if first == "Quantity":
            if heading == "MW" and metric_of(label):
                rows = self.rows("accreditation", metric_of(label), kind="system")
                return None if rows.empty and label.startswith("The fleet") else rows  # the listed mean is an input
            if heading in ("MW", "Share of the peak", "Standard error"):
                return None
            return self.headline("sequential" if heading == "Result" else heading.split()[0].lower(), metric_of(label))
        if (metric := metric_of(heading)) is None or re.fullmatch(WORKED, first):
            return None
        match first:
            case "Installed":
                size, unit = label.replace(",", "").split()
                estimator = self.answer if caption.startswith("The answer") else caption.split()[0].lower()
                capacity_mw = float(size) * (1000 if unit == "GW" else 1)
                return self.rows("results", metric, estimator=estimator, capacity_mw=capacity_mw)
            case "Estimator":
                return self.headline(label.lower(), metric)
            case "Estimators":
                later, _, earlier = label.lower().split()
                return self.headline(later, f"{metric}_{earlier}")
            case "Year":
                return self.rows("outlook", metric, year=int(label[:4]))
            case "Delivery year":
                return self.rows("accreditation", metric, **{"year": int(label[:4])} if label[0].isdigit() else {})
            case "Neighbour":
                estimator, metric = ("sequential", "links_efc") if metric == "efc_eeu" else ("hindcast", metric)
                return self.headline(estimator, metric if label == "All the links" else f"{metric}_{label}")
            case "Step" | "Scenario":
                rows = self.rows("changes", metric)
                return rows[rows["step"].str.split(".").str[-1].map(plain) == STEPS.get(label, plain(label))]
            case "Class":
                return self.of_class(label, metric)
            case "Case" | "Change" | "Rule" | "Reference peaks":
                return self.of_case(first, label, metric)
            case _ if first.startswith("The recorded"):
                names = {"lole": "lole_recorded" if label == "As they were" else "lole_swapped"}
                return self.headline("hindcast", names.get(metric, "firm_swapped"))
            case _:  # there is no resource, and so one row
                return self.headline(
                    self.answer if caption.startswith("The answer") else caption.split()[0].lower(), metric
                )

    def of_class(self, label, metric):
        if metric == "marginal" and len(as_link := self.rows("accreditation", "marginal_as_link", **{"class": label})):
            return as_link
        own = self.rows("accreditation", metric, **{"class": label})
        return self.rows("accreditation", metric, kind="new store") if own.empty and metric == "marginal" else own

    def of_case(self, first, label, metric):
        if label in ("Base", "As studied") or label.endswith("(this report)"):
            return pd.concat(
                [self.rows("sensitivities", metric, sensitivity="base"), self.headline(self.answer, metric)]
            )
        if first != "Reference peaks":
            return self.rows("sensitivities", metric, sensitivity=label)
        rows = self.rows("sensitivities", metric, sensitivity=f"Reference peaks {label.lower()}")
        return rows.assign(lower=np.nan) if metric == "lole" else None  # the chapter works out their limits and EFC

    def values(self, unit):
        """Return the size of every estimate, limit and error in a unit, and of what is made from them in MW."""
        table = pd.concat(self.tables.values())
        found = [table[table["unit"] == unit][["estimate", "lower", "upper", "error"]].stack()]
        if unit == "MW":
            needs = table[table["metric"].isin(["firm_to_standard", "firm_to_standard_cautious"])]
            found += [needs["upper"] - needs["estimate"], self.tables["days"].filter(like="_mw").stack()]
            cases = self.tables["sensitivities"].fillna({"year": 0})
            for _, rows in cases.groupby("year"):
                bases = rows.query("sensitivity == 'base' and metric == 'firm_to_standard'")
                base_mw = pd.concat([bases, self.headline(self.answer, "firm_to_standard")])["estimate"][:1].sum()
                found.append(base_mw + rows.query("metric == 'firm_to_standard_change'")["estimate"])
        if "changes" in self.tables:
            steps = self.tables["changes"].query("unit == @unit and metric.str.endswith('_change')").fillna({"year": 0})
            found.append(steps.groupby(["year", "metric"])["estimate"].sum())
        return pd.concat(found).abs().dropna()

    def of_days(self, first, label, column, summary):
        """Return the figure of days.csv behind a cell of the table of weeks or of days."""
        last = pd.to_datetime(re.findall(r"\d+ \w+(?: \d{4})?", label)[-1])
        days = self.tables["days"].set_index(pd.to_datetime(self.tables["days"]["date"]))
        chosen = days.loc[last - pd.Timedelta(days=6 * (first == "Week")) : last, column]
        return pd.DataFrame({"estimate": [chosen.agg(summary)], "lower": np.nan})


def agrees(cell, rows):
    figures = re.findall(FIGURE, cell)
    if cell == "–":
        return True
    if "<" in cell or ">" in cell:  # under a millionth
        figures = ["0.00000" if float(one.replace(",", "").replace("−", "-")) == 1e-6 else one for one in figures]
    for row in rows.itertuples():
        values = [row.estimate] if pd.isna(row.lower) else [row.estimate, row.lower, row.upper]
        if all(map(is_rounded, figures, values)):
            return True
    return False


def read_against_files(folder, labelled=None):
    """Return how many results of a folder's report.html were checked, and each that its CSV files do not bear out.

    `labelled` has the name behind each label.
    """
    files, page = Files(folder), page_of(folder)
    checked, wrong = 0, []
    for caption, header, rows in tables_of(page):
        for row in rows:
            for heading, cell in list(zip(header, row, strict=True))[not metric_of(header[0]) :]:
                if (
                    source := files.source(caption, header[0], (labelled or {}).get(row[0], row[0]), heading)
                ) is not None:
                    checked += 1
                    wrong += [] if agrees(cell, source) else [(caption, row[0], heading, cell)]
    for figure, unit, sentence in findings(page):
        checked += 1
        if not any(is_rounded(figure.lstrip("−+"), value) for value in files.values(UNITS[unit])):
            wrong.append((figure, unit, sentence))
    return checked, wrong


def page_of(folder):
    return BeautifulSoup((folder / "report.html").read_bytes(), "html.parser")


def tables_of(page):
    """Yield each table's caption, header and rows."""
    for table in page.find_all("table"):
        caption = re.sub(r"^Table \d+\.\s*", "", text_of(table.find_parent("figure").find("figcaption")))
        header, *rows = ([text_of(cell) for cell in row.find_all(["th", "td"])] for row in table.find_all("tr"))
        yield caption, header, rows


def text_of(tag):
    return " ".join(tag.get_text().split())


def findings(page):
    """Yield each result in the findings and the first page's caveats, with its unit and its sentence."""
    first_page = page.select(".advice, .figures > div, .first-page li")
    for tag in [*first_page, *page.select(".finding"), *page.select("ol")[-1].find_all("li")]:
        for lead in tag.find_all("strong") if tag.name == "li" or "finding" in tag.get("class", ()) else ():
            lead.decompose()
        text = re.sub("|".join(NOT_RESULTS), "", text_of(tag))
        for *figures, unit in re.findall(rf"({FIGURE})(?: to ({FIGURE}))? (h|days|MWh|MW)\b", text):
            yield from ((figure, unit, text) for figure in figures if figure)
        for *figures, unit in re.findall(rf"({FIGURE}) \(({FIGURE}) to ({FIGURE})\) (h|days|MWh|MW)\b", text):
            yield from ((figure, unit, text) for figure in figures)
