"""Where the notebooks, scenarios and example data that ship with the package are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; an editable install finds them in the repository.
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
NOTEBOOKS = ROOT / "notebooks"
PARAMETERS = ROOT / "parameters"
EXAMPLE = PARAMETERS / "example.yml"
COVERAGE = ROOT / "benchmarks" / "interval_coverage.csv"
# The names of files that do not ship, and the command that downloads them.
FETCHED = {"demanddata_*": "adequacy fetch neso"}
LESSON = "lesson"
"""The tag of the cells that teach, which a report neither runs nor shows."""
SUMMARY = "00_summary"
CHAPTERS = (
    "01_data_visualisation",
    "02_hindcast_bootstrap",
    "03_independence_bootstrap",
    "04_rescaling_sensitivity",
    "05_uncertainty_comparison",
)
# Those whose estimators would part the weather at home from that abroad.
ONE_AREA = CHAPTERS[2:4]
# Chapters that run only where a scenario has a key, and the examples that they open by themselves.
EXTRAS = {
    "06_weather": "weather",
    "07_storage": "simulation",
    "08_outlook": "outlook",
    "09_accreditation": "accreditation",
    "10_neighbours": "neighbours",
    "11_sensitivities": "sensitivities",
}
EXAMPLES = {needs: PARAMETERS / f"example_{chapter[3:]}.yml" for chapter, needs in EXTRAS.items()}
REPORT_NOTEBOOKS = (SUMMARY, *CHAPTERS, *EXTRAS)
