import pytest

import fishwidgets as fw


def test_the_simulated_survey_is_seeded_and_has_the_capture_probabilities_that_it_states():
    table = fw.datasets.simulated_survey(500)
    assert table.equals(fw.datasets.simulated_survey(500))
    assert not table.equals(fw.datasets.simulated_survey(500, seed=1))
    sums = table.groupby("species")[["pass1", "true_N"]].sum()
    assert (sums["pass1"] / sums["true_N"]).tolist() == pytest.approx([0.5, 0.6], abs=0.01)
