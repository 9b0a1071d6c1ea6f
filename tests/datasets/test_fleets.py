import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw


def test_the_logbook_has_the_size_of_the_papers_and_follows_its_seed():
    table = fw.datasets.simulated_logbook()
    assert (len(table), table["vessel"].nunique(), table["stratum"].nunique()) == (6719, 295, 122)
    pd.testing.assert_frame_equal(table, fw.datasets.simulated_logbook())
    assert not table.equals(fw.datasets.simulated_logbook(seed=1))
    expected = table[["effort", "true_power", "true_abundance", "true_index"]].prod(axis=1)
    assert np.log(table["catch"] / expected).std() == pytest.approx(0.5, abs=0.015)


def test_trips_agree_with_their_time():
    trips, time = fw.datasets.simulated_trips(sigma=0)
    assert not time.duplicated(["trip", "stratum"]).any()
    fished = (time["time"] * time["true_abundance"]).groupby(time["trip"]).sum().to_numpy()
    assert np.ptp(trips["catch"] / trips["true_power"] / fished) < 1e-9


def test_impossible_sizes_are_refused():
    with pytest.raises(fw.DataError, match="number of rows"):
        fw.datasets.simulated_logbook(rows=1e12)
