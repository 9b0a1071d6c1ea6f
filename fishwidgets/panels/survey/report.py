"""The survey's report, which leads with the trend and leaves the long tables to the workbook."""

from dataclasses import replace

import pandas as pd

from fishwidgets.io.writing.document import Document
from fishwidgets.panels.framework.exports import EXPORTS, Snapshot

_ORDER = ("change", "trend", "totals", "pools", "effects", "sites")
_WORKBOOK_ONLY = [
    *("se", "variance", "status", "p_se", "density_se", "biomass_se", "effective_draws"),
    *("own_lower", "own_upper", "own_p", "mean_weight", "biomass_density", "area"),
]
# The catches say the first two, and the totals give limits for the rest.
_NOT_FOR_EACH_SITE = [
    *("passes", "caught", "density_lower", "density_upper", "biomass_lower", "biomass_upper")
]


class _Printed(Document):
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        tables["sites"] = tables["sites"].drop(columns=_NOT_FOR_EACH_SITE, errors="ignore")
        if "pools" in tables:
            tables["sites"] = tables["sites"].drop(columns="p")
        own = set(getattr(self.result, "site_columns", ()))
        dropped = [name for name in _WORKBOOK_ONLY if name not in own]
        return {
            name: tables[name].drop(columns=dropped, errors="ignore")
            for name in _ORDER
            if name in tables
        }


def _report(panel: Snapshot, name: str | None) -> bytes:
    printed = replace(panel, document=lambda: _Printed(**vars(panel.document())))
    return EXPORTS["html"].content(printed, name)


SURVEY_EXPORTS = EXPORTS | {"html": replace(EXPORTS["html"], content=_report)}
