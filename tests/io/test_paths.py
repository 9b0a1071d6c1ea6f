"""Every function that takes a table takes a path too."""

import pandas as pd
import pytest

import fishwidgets as fw
from tests.support.contract import assert_same_result

data = fw.datasets
KNOWN = {"survival": 0.9, "reporting": 0.7}
LOGBOOK = data.simulated_logbook(rows=300, vessels=8, strata=4).round(3)
CALLS = {
    "fit_removal": lambda at: fw.fit_removal(
        [90, 40, 31, 9, 8], covariates=at(pd.DataFrame({"flow": [1, 2, 1, 3, 2]}))
    ),
    "fit_survey": lambda at: fw.fit_survey(
        at(data.simulated_survey(4)), site="site", by="species", passes=["pass1", "pass2", "pass3"]
    ),
    "fit_recapture_survey": lambda at: fw.fit_recapture_survey(
        at(pd.DataFrame({"lake": ["A", "B"], "M": [60, 75], "C": [50, 62], "R": [14, 19]}))
    ),
    "fit_fishing_power": lambda at: fw.fit_fishing_power(at(LOGBOOK)),
    "regress_power": lambda at: fw.fit_fishing_power(LOGBOOK).regress_power(
        at(LOGBOOK[["vessel", "length"]].drop_duplicates()), log="length"
    ),
    "estimate_landings": lambda at: fw.estimate_landings(at(data.simulated_landings().round(3))),
    "estimate_trip_landings": lambda at: fw.estimate_trip_landings(
        *(at(data.simulated_port_sample(part).round(3)) for part in ("sample", "landed")),
        by="quarter",
        grade="grade",
    ),
    "fit_tagging": lambda at: fw.fit_tagging(*map(at, data.skipjack()), **KNOWN),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_path_gives_the_result_of_its_table(name, tmp_path):
    def saved(table):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        table.to_csv(path, index=False)
        return path

    assert_same_result(CALLS[name](saved), CALLS[name](lambda table: table))
