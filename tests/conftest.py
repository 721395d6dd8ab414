import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests themselves run side by side

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests that are marked long")


def pytest_collection_modifyitems(config, items):
    """Without --all, leave out the tests marked `long`, but for the cases whose positions the mark lists."""

    def is_long(item):
        mark = item.get_closest_marker("long")
        case = next(iter(item.callspec.indices.values())) if hasattr(item, "callspec") else None
        return mark is not None and case not in mark.kwargs.get("but", ())

    if not config.getoption("--all"):
        config.hook.pytest_deselected(items=[item for item in items if is_long(item)])
        items[:] = [item for item in items if not is_long(item)]
    gc.freeze()  # so that no collection of garbage goes through all that was imported


def missing(reason):
    """Skip on a user's machine, and fail in CI, where nothing may be missing."""
    (pytest.fail if os.environ.get("ADEQUACY_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def chromium():
    return shutil.which("chromium") or shutil.which("google-chrome") or missing("no chromium on the PATH")


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """The folder `validation`, with the public files that docs/validation.md lists in its `data`."""
    given = os.environ.get("ADEQUACY_VALIDATION_DIR")
    places = [Path(given)] if given else [ROOT / "validation", ROOT.parent / "shared"]
    if not (found := [place / "data" for place in places if (place / "data" / "gb").is_dir()]):
        # The data are not ours to ship, so CI insists on them only where it was handed a folder.
        handed = given or any((place / "data").exists() for place in places)
        (missing if handed else pytest.skip)("no validation data: put it in validation/data (see docs/validation.md)")
    root = tmp_path_factory.mktemp("project")
    shutil.copytree(ROOT / "data", root / "data")
    shutil.copytree(ROOT / "validation", root / "validation", ignore=shutil.ignore_patterns("data"))
    (root / "validation" / "data").symlink_to(found[0].resolve())
    return root / "validation"
