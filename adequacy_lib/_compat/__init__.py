"""The import paths of earlier releases, which users' programs and copies of the notebooks still use."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

PACKAGE = "adequacy_lib."
_KEYS = (
    "inputs.scenario.keys.estimators inputs.scenario.keys.fleet inputs.scenario.keys.stores inputs.scenario.keys.values"
)
_LAYERS = " ".join(f"inputs.scenario.layers.{name}" for name in ("merging", "dotted", "files", "doubts"))
MOVED = {
    "bundled": "_compat.retired",
    "diagnostics": "study.diagnostics study.sense",
    "inputs.calendar": "inputs.scenario.keys.calendar",
    "inputs.cases": "inputs.scenario.cases inputs.scenario.checking",
    "inputs.fleet_changes": "inputs.record.fleet_changes",
    "inputs.fleet_file": "inputs.reading.lists.fleet_file",
    "inputs.keys": "inputs.scenario.keys.group",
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
    "inputs.reading.series": "inputs.reading.timeseries.reader inputs.reading.timeseries.records _compat.retired",
    "inputs.reading.source": "inputs.scenario.keys.source",
    "inputs.reading.stamps": "inputs.reading.timeseries.stamps",
    "inputs.reading.table": "inputs.reading.tables.table",
    "inputs.reading.timeseries.reader": "_compat.retired",
    "inputs.reading.timing": "inputs.reading.timeseries.timing",
    "inputs.reading.units": "inputs.reading.timeseries.units",
    "inputs.reading.values": "inputs.reading.timeseries.values",
    "inputs.reading.zones": "inputs.reading.text.zones inputs.scenario.keys.source",
    "inputs.record": "inputs.record.record",
    "inputs.record.fleet_conditions": "inputs.reading",
    "inputs.record.plausible": "inputs.record.doubts.output inputs.record.doubts.fleet",
    "inputs.scenario": f"inputs.scenario.schema {_KEYS}",
    "inputs.scenario.calendar": "inputs.scenario.keys.calendar",
    "inputs.scenario.cases": f"inputs.scenario.checking {_LAYERS}",
    "inputs.scenario.estimator_keys": "inputs.scenario.keys.estimators",
    "inputs.scenario.fleet_keys": "inputs.scenario.keys.fleet",
    "inputs.scenario.images": "inputs.scenario.attachments.images",
    "inputs.scenario.keys": "inputs.scenario.keys.group",
    "inputs.scenario.layers": _LAYERS,
    "inputs.scenario.logo": "inputs.scenario.attachments.logo",
    "inputs.scenario.matrix": "inputs.scenario.layers.matrix",
    "inputs.scenario.modules": "inputs.scenario.attachments.modules",
    "inputs.scenario.paths": "inputs.scenario.layers.paths",
    "inputs.scenario.report_keys": "inputs.scenario.keys.report",
    "inputs.scenario.schema": f"{_KEYS} _compat.retired",
    "inputs.scenario.sensitivity_keys": "inputs.scenario.keys.sensitivities",
    "inputs.scenario.source": "inputs.scenario.keys.source",
    "inputs.scenario.store_keys": "inputs.scenario.keys.stores",
    "inputs.scenario.values": "inputs.scenario.keys.values",
    "inputs.scenario.worth_keys": "inputs.scenario.keys.accreditation",
    "inputs.scenario.yaml_file": "inputs.scenario.layers.yaml_file",
    "inputs.scenario.year_keys": "inputs.scenario.keys.years",
    "inputs.seasons": "inputs.record.seasons",
    "inputs.yaml_file": "inputs.scenario.layers.yaml_file",
    "model.assess": "model.result _compat.retired",
    "model.curve": "model.estimators.curve",
    "model.hindcast": "model.estimators.hindcast",
    "model.independence": "model.estimators.independence",
    "model.metrics": "model.catalogue model.result _compat.retired",
    "model.pareto": "model.estimators.pareto",
    "model.sequential.abroad": "model.sequential.imports _compat.retired",
    "model.sequential.folded": "model.sequential.inputs _compat.retired",
    "model.tail": "model.estimators.tail",
    "notebook": "study.notebook",
    "parameters": "study.parameters",
    "present.agreement": "present.kit.agreement",
    "present.answer": "present.kit.sentences",
    "present.blocks": "present.kit.blocks",
    "present.capacities": "present.kit.capacities",
    "present.caveats": "present.kit.caveats _compat.retired",
    "present.chapters.hindcast_bootstrap": "model.estimators.hindcast",
    "present.chapters.rescaling_sensitivity": "_compat.retired",
    "present.chapters.sensitivities": "model.differences.pairs",
    "present.chapters.uncertainty_comparison": "_compat.retired",
    "present.chart": "present.kit.chart",
    "present.comparison": "present.chapters.uncertainty_comparison.comparison",
    "present.concentration": "present.chapters.hindcast_bootstrap model.estimators.hindcast",
    "present.coverage": "present.kit.coverage",
    "present.decisions": "present.chapters.uncertainty_comparison.decisions",
    "present.dependence": "present.chapters.independence_bootstrap",
    "present.extremes": "present.chapters.uncertainty_comparison.extremes",
    "present.kit.standing": "present.kit.evidence _compat.retired",
    "present.long_run": "present.chapters.weather",
    "present.numbers": "numbers",
    "present.record": "present.chapters.data_visualisation",
    "present.scaling": "present.chapters.rescaling_sensitivity present.kit.credible_range _compat.retired",
    "present.scatter": "present.kit.scatter",
    "present.sliders": "present.kit.sliders",
    "present.standing": "present.kit.evidence _compat.retired",
    "present.stores": "present.chapters.storage.stores",
    "present.chapters.summary": "present.chapters.summary.in_full",
    "present.summary": (
        "present.chapters.summary present.chapters.summary.in_full present.kit.preamble present.kit.cross_checks"
    ),
    "present.words": "present.kit.words study.answer _compat.retired",
    "publish.batch": "publish.running.batch",
    "publish.chapters": "publish.running.chapters",
    "publish.cluster": "publish.running.cluster",
    "publish.exporters": "publish.rendering.exporters",
    "publish.folder": "publish.writing.folder _compat.retired",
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
    "publish.writing.folder": "_compat.retired",
    "results": "model.result model.catalogue",
    "sensitivity": "study.reruns study.what_ifs _compat.retired",
    "simulations": "study.simulations model.system",
    "study": "model.catalogue",
    "study.abroad": "study.imports",
    "study.accreditation": "_compat.retired",
    "study.diagnostics": "study.sense",
    "study.sensitivities": "model.differences.regret _compat.retired",
    "study.sensitivity": "study.reruns",
    "study.what_ifs": "model.differences.comparison _compat.retired",
}
"""Each released module that has gone, or has lost names, with the modules to look in for them, in order."""


def _homes(module: ModuleType) -> list[ModuleType]:
    return [import_module(PACKAGE + name) for name in MOVED[module.__name__.removeprefix(PACKAGE)].split()]


def _look_up(module: ModuleType, name: str) -> object:
    if not name.startswith("__"):
        for home in (home for home in _homes(module) if name in vars(home)):
            return vars(home)[name]
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _Gone(SourceFileLoader):
    """Makes a module, with no file, of the names in its homes."""

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(_homes(module)):
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("__")})


class _StillThere(SourceFileLoader):
    """Loads a module as usual, and has it look in its homes for any name that it lacks."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, module)


class _Finder:
    def find_spec(self, fullname: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not fullname.startswith(PACKAGE) or fullname.removeprefix(PACKAGE) not in MOVED:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(fullname, _Gone(fullname, ""))
        spec.loader = _StillThere(fullname, spec.origin)
        return spec


def install() -> None:
    """Make the released paths importable. Nothing is imported until one is asked for."""
    sys.meta_path.insert(0, _Finder())
