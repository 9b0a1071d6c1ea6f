"""What ExchangePanel says: its assumptions, key figures, method, headings and captions."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from fishwidgets.core.tagging.exchange import ExchangeResult
from fishwidgets.core.wording import number, percent
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About
from fishwidgets.panels.tagging.wording import SIBERT
from fishwidgets.views.tagging.names import TagNames

ABOUT = About(
    "Each of two stocks gains recruits and immigrants, and loses fish to natural deaths, fishing "
    "and emigration, until gains and losses balance. Catching more in one leaves fewer fish to "
    "move to the other, whose catch then falls.",
    (
        "the rates are exact and steady, so there is no interval",
        "recruitment does not fall when the stocks do",
        "the other fishery keeps its fishing mortality as it is",
    ),
    "Example: the made-up rates of Figure 1 in Sibert (1984)",
)
CAPTIONS = MappingProxyType(
    {
        "cost": "The catch that each fishery loses in the long run when the other catches more.",
        "paths": "The two stocks on their way to equilibrium. Each is steady along its own line.",
        "course": "The highlighted path over time. Dashed lines are the equilibrium.",
        "recruitment": "The equilibrium, for other recruitments to the first stock.",
    }
)


def key_figures(result: ExchangeResult) -> list[KeyFigure]:
    values, figures = result.estimates["estimate"], []
    for name in result.names if result.status == "ok" else ():
        share = values[f"immigrant_share[{name}]"]
        detail = f"catch {number(values[f'catch[{name}]'])} a {result.period}"
        if not math.isnan(share):
            detail += f"; immigrants are {percent(share, 2)} of its gains"
        label = f"Steady stock {name} ({result.unit})"
        figures.append(KeyFigure(label, number(values[f"stock[{name}]"]), detail))
    return figures


def method_text(result: ExchangeResult, pairs: Mapping[str, Sequence[object]]) -> MethodText:
    def both(name: str) -> str:
        return " and ".join(
            number(one) if isinstance(one, int | float) else str(one) for one in pairs[name]
        )

    first, second = result.names
    return MethodText(
        "The equilibrium of two stocks that exchange fish was found from the model of Sibert "
        f"(1984). For stocks {first} and {second}, the instantaneous rates per {result.period} "
        f"were {both('mortality')} for natural mortality, "
        f"{both('fishing_mortality')} for fishing "
        f"mortality and {both('transfer')} for transfer to the other stock, and recruitment was "
        f"{both('recruitment')} {result.unit} a {result.period}. The cost of extra catch in one "
        "fishery is the fall in the other's catch at the new equilibrium, with recruitment and the "
        "other's fishing mortality unchanged. The rates were taken as exact.",
        [SIBERT],
    )


def headings(result: ExchangeResult) -> dict[str, Heading]:
    names = TagNames(result.period, result.unit)
    words = {name: names(name) for name in result.estimates.index}
    return {
        "quantity": Heading("Quantity", "What is worked out, at equilibrium.", cells=words),
        "estimate": Heading("Value", "It follows exactly from the rates given."),
        "estimates.": Heading("The two stocks at equilibrium"),
    }
