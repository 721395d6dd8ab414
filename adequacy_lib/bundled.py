"""Where the notebooks, scenarios and example data that ship with the package are."""

from pathlib import Path

from adequacy_lib import features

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
RENDERING = "ADEQUACY_RENDERING"
"""The environment variable that tells a kernel that its notebook is to be rendered, and not read in Jupyter."""
SUMMARY = "00_summary"
CHAPTERS = (
    "01_data_visualisation",
    "02_hindcast_bootstrap",
    "03_independence_bootstrap",
    "04_rescaling_sensitivity",
    "05_uncertainty_comparison",
)
REPORT_NOTEBOOKS = tuple(dict.fromkeys([SUMMARY, *features.leading(), *CHAPTERS, *features.chapters()]))
EXAMPLES = {one.key: PARAMETERS / f"example_{one.chapter[3:]}.yml" for one in features.FEATURES if one.chapter}
"""The example that each feature's chapter opens by itself."""
