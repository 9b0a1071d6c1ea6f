"""Units of weight and length: as given, as a header says, or assumed."""

from dataclasses import dataclass
from typing import Any

from fishwidgets.core.checks import choose
from fishwidgets.core.tables.headers import unit_of

KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237}
MILLIMETRES = {"mm": 1.0, "cm": 10.0}


@dataclass(frozen=True)
class WeightUnit:
    name: str
    assumed: bool

    @property
    def kg(self) -> float:
        return KILOGRAMS[self.name]


def weight_unit_of(given: Any, header: Any, otherwise: str = "kg") -> WeightUnit:
    if given is not None:
        return WeightUnit(
            choose("unit of weight", unit_of(f"in {given}") or given, KILOGRAMS), False
        )
    said = "" if header is None else unit_of(header)
    if said in KILOGRAMS:
        return WeightUnit(said, False)
    # Tons may be long, short or metric.
    return WeightUnit("t" if said == "tons" else otherwise, True)


def unit_times(unit: WeightUnit, factor: float) -> str | None:
    """The unit that would multiply the weights by about `factor`, if there is one."""
    for name, kg in KILOGRAMS.items():
        change = kg / unit.kg
        slack = 20 if max(change, 1 / change) > 100 else 1.15
        if name != unit.name and 1 / slack < factor / change < slack:
            return name
    return None
