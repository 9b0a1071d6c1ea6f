"""The controls beside the plots. Each shows only in the designs that it bears on."""

import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from fishwidgets.core.landings.fit import LONELY, METHODS, VARIANCES
from fishwidgets.core.landings.intervals import INTERVALS
from fishwidgets.core.landings.units import KILOGRAMS
from fishwidgets.core.tables.columns import has_column
from fishwidgets.core.tables.labels import label_key, several
from fishwidgets.core.wording import listing
from fishwidgets.io.guess.landings.design import UNSET
from fishwidgets.io.reading.paste import cell_value
from fishwidgets.panels.framework.controls import Controls, fold, row, set_options, text_box, typed
from fishwidgets.panels.framework.host import Host
from fishwidgets.panels.landings import strata
from fishwidgets.panels.landings.designs import DESIGNS

_UNITS = {None: "As headed"} | {unit: unit for unit in KILOGRAMS}
_EMPTY = {None: "As usual for the design", True: "Give them rows", False: "Leave them out"}
_LONELY = LONELY | {"borrow": "Borrow the scatter of a like one"}


def estimate_controls(add: Controls) -> list[Any]:
    settings = add.host.settings

    def only(*designs: str) -> Callable[[Any], Any]:
        return lambda widget: add.only_if(widget, lambda: settings["design"] in designs)

    days, trips, raised = only("days"), only("trips"), only("days", "trips")
    methods = {name: method.label for name, method in METHODS.items()}
    by = add.column("by", "Strata", "sample", "Ports or quarters, each raised apart", many=True)
    return [
        add.table("sample", "Sample (a row per fish, or counts)"),
        add.choice("design", "Design", DESIGNS, "How the sample was drawn"),
        *strata.typed_weights(add),
        add.only_if(
            add.choice("landed_unit", "Unit of the weight landed", _UNITS, "Else as the lots'"),
            lambda: settings["design"] == "trips" or settings["box_weight"] is not None,
        ),
        *strata.borrowing(add),
        raised(add.choice("classes", "Count by", lambda: _classes(add.host), "The classes")),
        days(add.choice("method", "Method", methods, "How the sample is raised to the landings")),
        row(
            add.number("width", "Length class width", "Also for the key", placeholder="as read"),
            add.number("plus_group", "Plus group", "Takes all larger classes", placeholder="none"),
        ),
        days(_category_ages(add)),
        raised(add.toggle("shares", "Plot shares, not numbers", "In percent of all the fish")),
        fold(
            "Landings and strata",
            days(add.table("landings", "Landings by category and day", optional=True)),
            trips(add.table("landed", "Weights landed, by stratum", optional=True)),
            days(add.number("box_weight", "Weight of a box", "When landings are weights")),
            by,
            trips(_trips_landed(add)),
            trips(strata.trips_left_out(add)),
        ),
        fold(
            "Age-length key",
            add.table("key", "Aged fish, if they are in another table", optional=True),
            _key_by(add),
        ),
        fold(
            "Weights and units",
            trips(add.choice("weight_unit", "Unit of the lots", _UNITS, "Else kg")),
            trips(add.choice("sample_weight_unit", "Of their samples", _UNITS, "Else the lots'")),
            add.choice("fish_weight_unit", "Of single fish and the curve", _UNITS, "Else kg"),
            add.pair(
                "length_weight",
                ("Curve: a", "and b"),
                "Weight = a × length to the power b. Blank: fitted to the fish weighed",
            ),
            add.number(
                "length_offset",
                "Added to lengths for means",
                "For lengths that were rounded down",
                placeholder="half a class",
            ),
        ),
        fold(
            "More options",
            raised(add.choice("lonely", "One day or trip only", _LONELY, "It shows no variance")),
            add.level(),
            add.choice("interval", "Interval", INTERVALS, "How the limits are found"),
            add.choice("empty_classes", "Classes with no fish", _EMPTY, "In the tables"),
            days(add.choice("variance", "Variance", VARIANCES, "The paper's formula has slips")),
        ),
    ]


def _classes(host: Host) -> dict[Any, str]:
    settings, sample = host.settings, host.tables["sample"]
    columns = [] if sample is None else list(sample.columns)
    measures = ("age", "length")
    taken = {label_key(settings[role]) for role in UNSET if role not in measures}
    names = {name: str(name) for name in columns if label_key(name) not in taken}
    for role in measures:
        own = [name for name in names if label_key(name) == label_key(settings[role])]
        keyed = role == "age" and host.tables["key"] is not None
        if own or keyed:
            # "age" and "length" stand for those columns, whatever they are called.
            name = role if settings["classes"] == role or not own else own[0]
            rest = {other: text for other, text in names.items() if other not in (*own, name)}
            names = {name: role.title()} | rest
    return names | {None: "Nothing: the total only"}


def _key_by(add: Controls) -> Any:
    host = add.host
    menu = widgets.Dropdown(description="A key for", tooltip="Which fish share a key")

    def show() -> None:
        sample, key, value = host.tables["sample"], host.tables["key"], host.settings["key_by"]
        fish = [
            label_key(host.settings[role]) for role in ("length", "age", "count", "fish_weight")
        ]
        shared = [
            (name,)
            for name in (() if sample is None else sample.columns)
            if label_key(name) not in fish and (key is None or has_column(key, name))
        ]
        chosen = None if value is None else tuple(map(str, several(value)))
        offered = {own: f"Each {listing(own)}" for own in (*shared, chosen) if own}
        pairs: list[tuple[str, Any]] = [
            ("Each stratum, if it can", None),
            ("All the fish together", ()),
        ]
        pairs += [(text, own) for own, text in offered.items()]
        set_options(menu, pairs)
        menu.index = [own for _, own in pairs].index(chosen)

    return add.bind("key_by", menu, show)


def _trips_landed(add: Controls) -> Any:
    """The setting is a number, or the header of a column that the data sheets choose."""
    box = text_box(
        "Trips landed", "Sampled or not. It raises the sample if no weight is known", "not known"
    )

    def show() -> None:
        value = add.host.settings["trips_landed"]
        box.value = "" if value == UNSET["trips_landed"] else typed(value)

    def read(text: str) -> dict[str, Any]:
        return {"trips_landed": cell_value(text) if text.strip() else UNSET["trips_landed"]}

    return add.bind("trips_landed", box, show, read)


def _category_ages(add: Controls) -> Any:
    field = text_box(
        "Categories of one age",
        "Category = age, for fish that are not aged; separate several with ;",
        "category = age",
    )

    def read(text: str) -> dict[str, Any]:
        pairs = [re.split("[=:]", part, maxsplit=1) for part in text.split(";") if part.strip()]
        ages = {name.strip(): cell_value("".join(age).strip() or "?") for name, *age in pairs}
        return {"category_ages": ages or None}

    def show() -> None:
        ages = add.host.settings["category_ages"]
        if read(field.value)["category_ages"] != ages:
            pairs = ages.items() if isinstance(ages, dict) else ()
            field.value = "; ".join(f"{name} = {typed(age)}" for name, age in pairs)

    return add.bind("category_ages", field, show, read)
