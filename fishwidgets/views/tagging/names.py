"""The parameters and derived quantities of tagging in words, with their period and unit."""

from dataclasses import dataclass

from fishwidgets.core.tagging.experiment import ONLY

# Kind -> its words, and its unit.
_KINDS = {
    "M": ("Mortality", "per {period}"),
    "T": ("Transfer", "per {period}"),
    "P": ("Stock", "{unit}"),
    "Q": ("Catchability", ""),
    "F": ("Fishing mortality", "per {period}"),
    "gear_F": ("Fishing mortality", "per {period}"),
    "survival": ("Tag survival", ""),
    "reporting": ("Reporting", ""),
    "survival*reporting": ("Survival × reporting", ""),
    "clumping": ("Clumping", ""),
    "attrition": ("Attrition", "per {period}"),
    "harvest_ratio": ("Harvest ratio", ""),
    "catchability": ("Catchability", ""),
    "stock": ("Stock", "{unit}"),
    "catch": ("Catch", "{unit} a {period}"),
    "throughput": ("Throughput", "{unit} a {period}"),
    "immigration": ("Immigration", "{unit} a {period}"),
    "immigrant_share": ("Immigration over throughput", ""),
    "interaction": ("Interaction", "equation 9"),
    "total_interaction": ("Interaction", "total"),
    "cost": ("Cost of the extra catch,", "{unit} a {period}"),
    "tags": ("Tags", ""),
}
_OF_PAIRS = ("T", "interaction", "total_interaction", "cost")
_OF_FLEETS = ("Q", "F", "gear_F", "reporting", "survival*reporting", "catchability")


def split(name: str) -> tuple[str, str]:
    """'T[PNG>SOL]' -> ('T', 'PNG>SOL')."""
    kind, _, place = name.removesuffix("]").partition("[")
    return kind, place


@dataclass(frozen=True)
class TagNames:
    """`gears` are the fleets of a fit that tells gears apart."""

    period: str
    unit: str = ""
    gears: tuple[str, ...] = ()

    @property
    def unit_words(self) -> str:
        return {"": "catch units", "t": "tonnes"}.get(self.unit, self.unit)

    def __call__(self, name: str, *, units: bool = True) -> str:
        """'T[PNG>SOL]' as 'Transfer PNG → SOL (per month)'."""
        kind, place = split(name)
        words, unit = _KINDS[kind]
        if kind == "M" and place == ONLY:
            words = "Natural mortality"
        elif kind in _OF_PAIRS:
            words += f" {place.replace('>', ' → ')}"
        elif place not in ("", ONLY):
            words += f" {self._where(kind, place)}"
        unit = unit.format(period=self.period, unit=self.unit_words)
        return f"{words} ({unit})" if units and unit else words

    def fleet(self, name: str) -> str:
        """A bare number says little in a legend."""
        return f"gear {name}" if name in self.gears and name.isdigit() else name

    def _where(self, kind: str, place: str) -> str:
        fleet, _, when = place.rpartition(",") if kind == "F" and "," in place else (place, "", "")
        if kind == "F" and when.isdigit() and len(when) < 4:
            when = f"{self.period} {when}"
        link = "to" if kind == "immigration" else "in"
        where = (
            f"by {self.fleet(fleet)}"
            if kind in _OF_FLEETS and fleet in self.gears
            else f"{link} {fleet}"
        )
        return f"{where}, {when}" if when else where
