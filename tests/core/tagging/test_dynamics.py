import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fishwidgets.core.tagging.dynamics import Rates, expected_returns
from fishwidgets.core.tagging.inputs import read_experiment
from fishwidgets.core.tagging.slopes import Sensitivity
from tests.support.tagging import chain


def experiment_of(fisheries):
    """Every fishery has the same catches, so that equal rates give equal eigenvalues."""
    releases, fishing, _ = chain(fisheries, 6, 1000, rounds=2)
    fishing["catch"] = np.tile([900, 0, 2500, 1200, 300, 1800], fisheries)
    return read_experiment(releases, fishing, "catch")


def returns_by_ode(experiment, rates):
    mortality, transfer, catchability, survival, reporting = (rate[..., 0] for rate in rates)
    expected, n = np.zeros(experiment.shape), len(mortality)
    for group, origin in enumerate(experiment.origin):
        tags = np.eye(n)[origin] * survival[origin] * experiment.released[group]
        for month in range(experiment.release_period[group], len(expected)):
            fishing = catchability * experiment.pressure[month]

            def change(_, state, fishing=fishing):
                leaving = (mortality + fishing + transfer.sum(axis=1)) * state[:n]
                return np.r_[state[:n] @ transfer - leaving, reporting * fishing * state[:n]]

            end = solve_ivp(change, (0, 1), np.r_[tags, 0 * tags], "DOP853", rtol=1e-12, atol=1e-13)
            tags, expected[month, group] = np.split(end.y[:, -1], 2)
    return expected


@pytest.mark.parametrize(
    ("mortality", "transfers", "stocks"),
    [
        pytest.param([0.3], [], [2e4], id="one fishery"),
        pytest.param([0.0], [], [2e4], id="one fishery, no mortality"),
        pytest.param([0.28, 0.05], [0.017, 0.006], [2.5e4, 1.5e5], id="two fisheries"),
        pytest.param([0.28, 0.05], [0, 0], [2.5e4, 1.5e5], id="no transfer"),
        pytest.param([0.2, 0.2], [0, 0], [3e4, 3e4], id="equal eigenvalues"),
        pytest.param([0.1, 0.2], [0.1, 0], [3e4, 3e4], id="equal eigenvalues, one-way transfer"),
        pytest.param([0.1, 0.2], [0.1, 1e-17], [3e4, 3e4], id="nearly equal eigenvalues"),
        pytest.param([0, 0], [0.3, 0.1], [3e4, 3e4], id="a zero eigenvalue"),
        pytest.param([0, 0], [3e-6, 1e-9], [3e4, 3e4], id="nearly nothing happens"),
        pytest.param([12, 0.1], [6, 3], [500, 3e4], id="fast rates"),
        pytest.param([0.1, 0.2, 0.3], [0.1, 0, 0.02, 0.05, 0.3, 0], [3e4, 9e3, 5e4], id="three"),
        pytest.param([0.2] * 3, [0] * 6, [3e4] * 3, id="three, equal eigenvalues"),
        pytest.param([0.1, 0.1, 0.2], [0.1, 0, 0, 0.1, 0, 0], [3e4] * 3, id="three, defective"),
        pytest.param([9, 0, 0.3], [4, 2, 1, 0, 0, 5], [500, 9e3, 5e4], id="three, fast"),
    ],
)
def test_predictions_agree_with_an_ode_solver(mortality, transfers, stocks):
    n = len(mortality)
    shares = np.linspace(0.5, 0.95, 2 * n)
    rates = Rates.unpack(np.r_[mortality, transfers, 1 / np.array(stocks), shares][:, None], n)
    experiment = experiment_of(n)
    np.testing.assert_allclose(
        expected_returns(experiment, rates)[..., 0],
        returns_by_ode(experiment, rates),
        rtol=1e-8,
        atol=1e-11,
    )


@pytest.mark.parametrize("n", [1, 2, 4])
def test_exact_slopes_and_gradient_agree_with_central_differences(n):
    generator, experiment = np.random.default_rng(n), experiment_of(n)
    values = generator.uniform(0.05, 0.6, (n * n + 3 * n, 2))
    values[n * n : n * n + n] /= 4000
    sensitivity = Sensitivity(experiment, Rates.unpack(values, n))

    def expected(values):
        return np.moveaxis(expected_returns(experiment, Rates.unpack(values, n)), -1, 0)

    nudges = 1e-5 * np.eye(len(values))[:, :, None] * values
    differences = np.stack([expected(values + h) - expected(values - h) for h in nudges], axis=1)
    relative = values.T[:, :, None, None, None]
    np.testing.assert_allclose(sensitivity.expected, expected(values), rtol=1e-12)
    slopes = np.zeros(differences.shape)
    for period, groups, block in sensitivity.slopes():
        slopes[:, :, period, groups] = block.swapaxes(2, 3)
    np.testing.assert_allclose(slopes * relative, differences / 2e-5, atol=1e-6)
    worth = generator.normal(size=sensitivity.expected.shape)
    np.testing.assert_allclose(
        sensitivity.gradient(worth) * values.T,
        np.einsum("srtgf,stgf->sr", differences, worth) / 2e-5,
        atol=1e-5,
    )
