"""Generation adequacy and the capacity value of wind and solar, with intervals."""

from importlib import import_module
from typing import TYPE_CHECKING

from adequacy_lib._compat import install as _install_released_paths
from adequacy_lib.errors import InputError
from adequacy_lib.version import __version__

if TYPE_CHECKING:
    from adequacy_lib.model.areas.neighbour import Neighbour
    from adequacy_lib.model.assess import assess
    from adequacy_lib.model.conditions import Condition
    from adequacy_lib.model.differences.comparison import Comparison, compare
    from adequacy_lib.model.differences.differs import Difference
    from adequacy_lib.model.fleet import Fleet, Unit
    from adequacy_lib.model.metrics import Standard
    from adequacy_lib.model.quantity import Settings
    from adequacy_lib.model.sample import Sample
    from adequacy_lib.model.scaling import Scaling
    from adequacy_lib.model.sequential.table import simulate
    from adequacy_lib.model.store import Store
    from adequacy_lib.model.system import Resource, System
    from adequacy_lib.model.together import Risk
    from adequacy_lib.present.kit.blocks import Table, Text, show
    from adequacy_lib.present.kit.chart import Chart
    from adequacy_lib.present.kit.solutions import solution
    from adequacy_lib.study import Answer, Result, Study, Verdict
    from adequacy_lib.study.accreditation import Accreditation
    from adequacy_lib.study.answer import Caveat
    from adequacy_lib.study.changes import Changes
    from adequacy_lib.study.notebook import open_study
    from adequacy_lib.study.outlook import Outlook
    from adequacy_lib.study.sensitivities import Sensitivities

__all__ = [
    "Accreditation",
    "Answer",
    "Caveat",
    "Changes",
    "Chart",
    "Comparison",
    "Condition",
    "Difference",
    "Fleet",
    "InputError",
    "Neighbour",
    "Outlook",
    "Resource",
    "Result",
    "Risk",
    "Sample",
    "Scaling",
    "Sensitivities",
    "Settings",
    "Standard",
    "Store",
    "Study",
    "System",
    "Table",
    "Text",
    "Unit",
    "Verdict",
    "__version__",
    "assess",
    "compare",
    "open_study",
    "show",
    "simulate",
    "solution",
]

# Imported on first use, so that the command starts without NumPy and pandas.
_MODULES = {
    "model.areas.neighbour": ["Neighbour"],
    "model.assess": ["assess"],
    "model.conditions": ["Condition"],
    "model.differences.comparison": ["Comparison", "compare"],
    "model.differences.differs": ["Difference"],
    "model.quantity": ["Settings"],
    "model.together": ["Risk"],
    "model.fleet": ["Fleet", "Unit"],
    "model.metrics": ["Standard"],
    "model.sample": ["Sample"],
    "model.scaling": ["Scaling"],
    "model.sequential.table": ["simulate"],
    "model.store": ["Store"],
    "study.notebook": ["open_study"],
    "present.kit.blocks": ["Table", "Text", "show"],
    "present.kit.chart": ["Chart"],
    "present.kit.solutions": ["solution"],
    "model.system": ["Resource", "System"],
    "study": ["Answer", "Result", "Study", "Verdict"],
    "study.accreditation": ["Accreditation"],
    "study.answer": ["Caveat"],
    "study.changes": ["Changes"],
    "study.outlook": ["Outlook"],
    "study.sensitivities": ["Sensitivities"],
}

_install_released_paths()


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
