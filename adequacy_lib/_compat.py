"""The import paths of earlier releases, which users' programs and copies of the notebooks still use."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "diagnostics": "study.diagnostics",
    "inputs.calendar": "inputs.scenario.calendar",
    "inputs.cases": "inputs.scenario.cases",
    "inputs.fleet_changes": "inputs.record.fleet_changes",
    "inputs.fleet_file": "inputs.reading.lists.fleet_file",
    "inputs.keys": "inputs.scenario.keys",
    "inputs.prepare": "inputs.record.prepare",
    "inputs.quality": "inputs.record.quality",
    "inputs.reading.cells": "inputs.reading.text.cells",
    "inputs.reading.clock": "inputs.reading.timeseries.clock",
    "inputs.reading.columns": "inputs.reading.timeseries.columns",
    "inputs.reading.dates": "inputs.reading.text.dates",
    "inputs.reading.files": "inputs.reading.tables.files",
    "inputs.reading.fleet_file": "inputs.reading.lists.fleet_file",
    "inputs.reading.grid": "inputs.reading.timeseries.grid",
    "inputs.reading.layout": "inputs.reading.tables.layout",
    "inputs.reading.numbers": "inputs.reading.text.numbers",
    "inputs.reading.records": "inputs.reading.timeseries.records",
    "inputs.reading.series": "inputs.reading.timeseries.reader inputs.reading.timeseries.records",
    "inputs.reading.source": "inputs.scenario.source",
    "inputs.reading.stamps": "inputs.reading.timeseries.stamps",
    "inputs.reading.table": "inputs.reading.tables.table",
    "inputs.reading.timing": "inputs.reading.timeseries.timing",
    "inputs.reading.units": "inputs.reading.timeseries.units",
    "inputs.reading.values": "inputs.reading.timeseries.values",
    "inputs.reading.zones": "inputs.reading.text.zones",
    "inputs.record.plausible": "inputs.record.doubts.output",
    "inputs.seasons": "inputs.record.seasons",
    "inputs.yaml_file": "inputs.scenario.yaml_file",
    "model.curve": "model.estimators.curve",
    "model.hindcast": "model.estimators.hindcast",
    "model.independence": "model.estimators.independence",
    "model.pareto": "model.estimators.pareto",
    "model.tail": "model.estimators.tail",
    "notebook": "study.notebook",
    "parameters": "study.parameters",
    "present.agreement": "present.kit.agreement",
    "present.answer": "present.kit.sentences",
    "present.blocks": "present.kit.blocks",
    "present.capacities": "present.kit.capacities",
    "present.caveats": "present.kit.caveats",
    "present.chart": "present.kit.chart",
    "present.comparison": "present.chapters.uncertainty_comparison.comparison",
    "present.concentration": "present.chapters.hindcast_bootstrap",
    "present.coverage": "present.kit.coverage",
    "present.decisions": "present.chapters.uncertainty_comparison.decisions",
    "present.dependence": "present.chapters.independence_bootstrap",
    "present.extremes": "present.chapters.uncertainty_comparison.extremes",
    "present.long_run": "present.chapters.weather",
    "present.numbers": "numbers",
    "present.record": "present.chapters.data_visualisation",
    "present.scaling": "present.chapters.rescaling_sensitivity",
    "present.scatter": "present.kit.scatter",
    "present.sliders": "present.kit.sliders",
    "present.standing": "present.kit.standing",
    "present.stores": "present.chapters.storage.stores",
    "present.summary": "present.chapters.summary present.kit.preamble",
    "present.words": "study.answer present.kit.words",
    "publish.batch": "publish.running.batch",
    "publish.chapters": "publish.running.chapters",
    "publish.cluster": "publish.running.cluster",
    "publish.exporters": "publish.rendering.exporters",
    "publish.folder": "publish.writing.folder",
    "publish.formulas": "publish.rendering.formulas",
    "publish.index": "publish.writing.index",
    "publish.job": "publish.running.job",
    "publish.kernel": "publish.running.kernel",
    "publish.launcher": "publish.running.launcher",
    "publish.markdown": "publish.rendering.markdown",
    "publish.pages": "publish.rendering.pages",
    "publish.primer": "publish.running.primer",
    "publish.provenance": "publish.writing.provenance",
    "publish.report": "publish.running.report",
    "publish.scaffold": "publish.writing.scaffold",
    "publish.terminal": "publish.running.terminal",
    "results": "model.result model.catalogue",
    "sensitivity": "study.sensitivity",
    "simulations": "study.simulations",
}
"""Each released module that is gone, with the modules that have its names today."""


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == __package__ and name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for name in MOVED[module.__name__.partition(".")[2]].split():
            today = vars(import_module(f"{__package__}.{name}"))
            vars(module).update({key: value for key, value in today.items() if not key.startswith("__")})


def install() -> None:
    """Make the released paths importable. Nothing is imported until one is asked for."""
    sys.meta_path.append(_Moved())
