"""Fisheries statistics for Jupyter.

Names load on first use, so that the estimators import no widget library.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "DataError": "core.errors",
    "Finding": "core.findings",
    "Result": "core.result",
    "read_table": "io.reading.reader",
    "load": "panels.catalog",
    "open_file": "panels.workbench",
    "fit_removal": "core.removal.fit",
    "compare_removal": "core.removal.compare",
    "plan_removal": "core.removal.planner",
    "redd_bounds": "core.removal.river",
    "fit_survey": "io.functions.survey",
    "fit_depletion": "core.depletion",
    "fit_recapture": "core.recapture",
    "plan_recapture": "core.recapture",
    "two_pass_bias": "core.recapture",
    "fit_tagging": "io.functions.tagging",
    "simulate_tagging": "io.functions.tagging",
    "plan_tagging": "io.functions.tagging",
    "solve_exchange": "core.tagging",
    "fit_fishing_power": "io.functions.logbook",
    "fit_trip_power": "io.functions.power",
    "select_core_fleet": "io.functions.power",
    "estimate_landings": "io.functions.landings",
    "plan_landings": "core.landings",
    "RemovalPanel": "panels.removal",
    "DepletionPanel": "panels.depletion",
    "SurveyPanel": "panels.survey",
    "RecapturePanel": "panels.recapture",
    "BiasPanel": "panels.bias",
    "FishingPowerPanel": "panels.power",
    "LandingsPanel": "panels.landings",
    "TaggingPanel": "panels.tagging",
    "ExchangePanel": "panels.exchange",
}
__all__ = ["datasets", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("fishwidgets.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module 'fishwidgets' has no attribute {name!r}")
    return getattr(import_module(f"fishwidgets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
