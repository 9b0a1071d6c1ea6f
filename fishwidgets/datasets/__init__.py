"""The papers' tables, model-transcribed, and seeded example data that are simulated."""

from importlib import import_module
from typing import Any

_HOMES = {
    "adour": "salmon",
    "simulated_survey": "surveys",
    "simulated_monitoring": "surveys",
    "skipjack": "tags",
    "simulated_logbook": "fleets",
    "simulated_trips": "fleets",
    "cod_otoliths": "cod",
    "lorient_tables": "cod",
    "simulated_landings": "cod",
    "simulated_port_sample": "ports",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fishwidgets.datasets' has no attribute {name!r}")
    return getattr(import_module(f"fishwidgets.datasets.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
