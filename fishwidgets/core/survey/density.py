"""The area or length fished, and the unit of a density."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fishwidgets.core.checks import Floats, choose
from fishwidgets.core.errors import DataError
from fishwidgets.core.findings import Finding
from fishwidgets.core.survey import advice
from fishwidgets.core.survey.inputs import Survey
from fishwidgets.core.tables.headers import says, unit_of


class Extent(NamedTuple):
    words: str
    # In m, or in m².
    size: float
    dimensions: int


EXTENTS = {
    "m2": Extent("m²", 1, 2),
    "100m2": Extent("100 m²", 100, 2),
    "ha": Extent("hectare", 1e4, 2),
    "km2": Extent("km²", 1e6, 2),
    "m": Extent("m of stream", 1, 1),
    "100m": Extent("100 m of stream", 100, 1),
    "km": Extent("km of stream", 1e3, 1),
}


class Areas(NamedTuple):
    """Each unit's area as given. Fish over area, times `scale`, is a density per `words`."""

    values: Floats
    scale: float
    words: str
    findings: list[Finding]


def read_areas(
    survey: Survey, names: list[Hashable], area_unit: str | None, density_per: str | None
) -> Areas | None:
    """`names` is one column, or the length and the width."""
    given, wanted = _extent("unit of area", area_unit), _extent("unit of density", density_per)
    if len(names) > 2:
        raise DataError("Give one column for the area, or two: the length and the width.")
    if not names:
        if wanted:
            raise DataError("A density needs the column of the area, or of the length fished.")
        return None
    if len(names) == 2 and wanted and wanted.dimensions == 1:
        names = sorted(names, key=lambda name: says(name, "width"))[:1]
    values = np.prod([survey.per_visit(name, above=0) for name in names], axis=0)
    given = given or _stated(names)
    if wanted is None:
        return Areas(
            values, 1, given.words if given else f"unit of {' × '.join(map(str, names))}", []
        )
    findings = []
    if given is None:
        linear = len(names) == 1 and not says(names[0], "surface")
        linear = linear and (wanted.dimensions == 1 or bool(says(names[0], "length", "width")))
        given = EXTENTS["m" if linear else "m2"]
        findings = [advice.unit_assumed(names, "metres" if linear or len(names) == 2 else "m²")]
    if given.dimensions != wanted.dimensions:
        kind, needed = "a length", "the area, or the length and the width"
        if given.dimensions == 2:
            kind, needed = "an area", "the length of stream fished"
        raise DataError(
            f"The column {names[0]!r} holds {kind}, but a density per {wanted.words} needs "
            f"{needed}."
        )
    return Areas(values, wanted.size / given.size, wanted.words, findings)


def _extent(what: str, name: str | None) -> Extent | None:
    if name is None:
        return None
    spelling = "".join(str(name).casefold().replace("²", "2").replace("hectare", "ha").split())
    return EXTENTS[choose(what, spelling, EXTENTS)]


def _stated(names: list[Hashable]) -> Extent | None:
    """The unit that the headers give."""
    units = [unit_of(name).replace("²", "2") for name in names]
    if len(names) == 1 and units[0] in EXTENTS:
        return EXTENTS[units[0]]
    metres = [{"cm": 0.01, "m": 1, "km": 1e3}.get(unit, np.nan) for unit in units]
    size = float(np.prod(metres))
    if len(names) == 1 or np.isnan(size):
        return None
    return Extent("m²" if size == 1 else " × ".join(units), size, 2)
