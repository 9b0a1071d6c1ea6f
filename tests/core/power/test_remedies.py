from functools import partial

import numpy as np
import pytest

import fishwidgets as fw
from tests.support.fleets import codes_of, small_logbook


def logbook_fit():
    table = small_logbook().assign(pair=np.arange(600) % 3)
    table["gear"] = np.where(table["vessel"] < "V05", "pot", "trawl")
    return partial(fw.fit_fishing_power, table, year="year")


def trip_fit():
    trips, time = fw.datasets.simulated_trips()
    trips.loc[0, "catch"] = 0
    return partial(fw.fit_trip_power, trips, time)


def core_fleet():
    return partial(fw.select_core_fleet, small_logbook())


@pytest.mark.parametrize(
    "code, make, options",
    [
        ("unused_year", logbook_fit, {"year": None}),
        ("confounded", logbook_fit, {"factors": ["vessel", ("stratum", "pair"), "gear"]}),
        ("few_clusters", logbook_fit, {"cluster": "pair", "errors": "jackknife"}),
        ("one_cluster", logbook_fit, {"cluster": "vessel"}),
        ("zero_catch", trip_fit, {}),
        ("unequal_scatter", trip_fit, {"scale": "raw"}),
        ("small_core", core_fleet, {"min_trips": 30, "min_years": 4}),
    ],
)
def test_a_remedy_removes_its_finding(code, make, options):
    fit = make()
    found = next(finding for finding in fit(**options).findings if finding.code == code)
    assert found.action and "=" not in str(found)
    assert code not in codes_of(fit(**options | found.remedy))
