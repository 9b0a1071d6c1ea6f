"""A report that leads with the index, and the index as Stock Synthesis reads it."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fishwidgets.core.power.result import PowerResult
from fishwidgets.io.writing.document import Document
from fishwidgets.panels.framework.exports import EXPORTS, Export, Snapshot
from fishwidgets.panels.framework.host import Host


@dataclass(frozen=True)
class _IndexReport(Document):
    """Without the rows' own fitted values, which would fill pages and are in the workbook."""

    def tables(self) -> dict[str, pd.DataFrame]:
        tables, result = super().tables(), self.result
        first: dict[str, pd.DataFrame] = {
            name: tables[name] for name in ("index", "areas") if name in tables
        }
        if first and isinstance(result, PowerResult) and len(shocks := result.shocks()):
            first["shocks"] = shocks.reset_index()
        return first | {name: one for name, one in tables.items() if not name.endswith("fitted")}


def power_exports(host: Host) -> dict[str, Export]:
    def stock_synthesis(panel: Snapshot, name: str | None) -> bytes:
        result: Any = panel.document().result
        table = result.stock_synthesis(fleet=host.settings["fleet"], month=host.settings["month"])
        lines = ["#_year month fleet obs stderr"]
        lines += ["{:.0f} {:g} {:.0f} {:.6g} {:.6g}".format(*one) for one in table.to_numpy(float)]
        return "\n".join([*lines, "-9999 1 1 1 1 # the end of the indices\n"]).encode()

    tooltip = "The index and the error of its logarithm, to paste into a data file"
    return EXPORTS | {
        "html": replace(EXPORTS["html"], content=_report),
        "dat": Export("Stock Synthesis", tooltip, stock_synthesis),
    }


def _report(panel: Snapshot, name: str | None) -> bytes:
    own = replace(panel, document=lambda: _IndexReport(**vars(panel.document())))
    return EXPORTS["html"].content(own, name)
