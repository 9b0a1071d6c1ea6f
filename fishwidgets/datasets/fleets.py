"""Simulated fleets, with the true effects kept beside the data."""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number

_MOST_ROWS = 50_000_000
_LAST_YEAR = 2020
# The true index falls by this much on the log scale, from the first year to the last.
_DECLINE = 0.5
_HOME_GROUNDS = 12


def simulated_logbook(
    *,
    rows: int = 6719,
    vessels: int = 295,
    strata: int = 122,
    years: int = 12,
    improvement: float = 0.9,
    loyalty: float = 0.8,
    sigma: float = 0.5,
    zeros: float = 0.0,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A simulated logbook, by default of the size that Laurec and Perodou (1987) analysed.

    The stock declines while weak vessels give way to strong ones. The columns are vessel, stratum,
    year, effort (hours), catch (kg) and length (m), then the truth: true_power, true_abundance and
    true_index, each with a geometric mean of 1 over all levels simulated.

    Args:
        rows: The number of rows.
        vessels: The number of vessels.
        strata: The number of strata.
        years: The number of years, which end in 2020.
        improvement: How much stronger, in log power, the last vessels to join are than the first.
        loyalty: The share of rows on a vessel's dozen home grounds; the rest fall anywhere.
        sigma: The standard deviation of a log catch about its expected value.
        zeros: About what share of catches are zero: more in poor years, as true_index allows.
        seed: The same seed gives the same logbook.

    Returns:
        The logbook, with the truth beside it.

    Example:
        >>> logbook = fw.datasets.simulated_logbook(rows=500, vessels=10, strata=4)
    """
    rows, vessels, strata, years = _counts(rows=rows, vessels=vessels, strata=strata, years=years)
    improvement = check_number("The improvement", improvement, minimum=-10, maximum=10)
    loyalty = check_number("The loyalty", loyalty, minimum=0, maximum=1)
    sigma = check_number("Sigma", sigma, minimum=0, maximum=10)
    zeros = check_number("The share of zeros", zeros, minimum=0, maximum=0.99)
    rng = np.random.default_rng(seed)
    era = rng.uniform(-0.5, 0.5, vessels)
    size = improvement * era + rng.normal(0, 0.2, vessels)
    power = _centred(size + rng.normal(0, 0.12, vessels))
    abundance = _centred(rng.normal(0, 0.4, strata))
    index = _centred(np.linspace(0, -_DECLINE, years) + rng.normal(0, 0.05, years))

    activity = rng.gamma(2.0, size=vessels) + 0.2
    vessel = _every_level(rng, rng.choice(vessels, rows, p=activity / activity.sum()), vessels)
    when = 0.5 + 1.2 * era[vessel] + rng.uniform(-0.25, 0.25, rows)
    # Careers that run over either end of the period are folded back into it.
    year = (years * (1 - np.abs(1 - np.abs(when)))).astype(np.int64).clip(0, years - 1)
    home = rng.integers(strata, size=vessels)[vessel] + rng.integers(_HOME_GROUNDS, size=rows)
    stratum = np.where(rng.random(rows) < loyalty, home % strata, rng.integers(strata, size=rows))
    stratum = _every_level(rng, stratum, strata)
    effort = np.round(rng.gamma(6.0, 4.0, rows) + 1, 1)
    noise = rng.normal(0, sigma, rows)
    catch = 12 * effort * np.exp(power[vessel] + abundance[stratum] + index[year] + noise)
    if zeros:
        chance = 1 / (1 + zeros / (1 - zeros) * np.exp(-3 * index))
        catch *= rng.random(rows) < chance[year]
        index = _centred(index + np.log(chance))
    return pd.DataFrame(
        {
            "vessel": _names("V", vessels, vessel),
            "stratum": _names("S", strata, stratum),
            "year": _LAST_YEAR - years + 1 + year,
            "effort": effort,
            "catch": catch.round(2) if sigma else catch,
            "length": np.round(22 * np.exp(size / 1.5), 1)[vessel],
            "true_power": np.exp(power)[vessel],
            "true_abundance": np.exp(abundance)[stratum],
            "true_index": np.exp(index)[year],
        }
    )


def simulated_trips(
    *,
    trips: int = 900,
    vessels: int = 30,
    strata: int = 12,
    sigma: float = 0.25,
    seed: int | None = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulated trips, each spread over up to three strata, for `fit_trip_power`.

    Args:
        trips: The number of trips.
        vessels: The number of vessels.
        strata: The number of strata.
        sigma: The standard deviation of a log catch.
        seed: The same seed gives the same trips.

    Returns:
        A table of trip, vessel, catch (kg) and true_power, and one of trip, stratum, time (hours)
        and true_abundance.

    Example:
        >>> trips, time = fw.datasets.simulated_trips(trips=200)
    """
    trips, vessels, strata = _counts(trips=trips, vessels=vessels, strata=strata)
    sigma = check_number("Sigma", sigma, minimum=0, maximum=10)
    rng = np.random.default_rng(seed)
    power = np.exp(_centred(rng.normal(0, 0.35, vessels)))
    abundance = np.exp(_centred(rng.normal(0, 0.5, strata)))
    vessel = _every_level(rng, rng.integers(vessels, size=trips), vessels)
    # Draws are 64-bit on every platform, but counts and positions must be of its own width.
    legs = rng.integers(1, min(3, strata) + 1, trips).astype(np.intp)
    trip = np.repeat(np.arange(trips), legs)
    leg = np.arange(len(trip)) - (np.cumsum(legs) - legs)[trip]
    stratum = (rng.integers(strata, size=trips)[trip] + leg) % strata
    time = np.round(rng.gamma(3.0, 12.0, len(trip)) + 1, 1)
    catch = 12 * power[vessel] * np.bincount(trip, abundance[stratum] * time)
    catch *= np.exp(rng.normal(0, sigma, trips))
    landed = {
        "trip": _names("T", trips, np.arange(trips)),
        "vessel": _names("V", vessels, vessel),
        "catch": catch.round(1) if sigma else catch,
        "true_power": power[vessel],
    }
    spent = {
        "trip": _names("T", trips, trip),
        "stratum": _names("S", strata, stratum),
        "time": time,
        "true_abundance": abundance[stratum],
    }
    return pd.DataFrame(landed), pd.DataFrame(spent)


def _counts(**counts: int) -> list[int]:
    return [
        int(check_number(f"The number of {name}", n, minimum=1, maximum=_MOST_ROWS, whole=True))
        for name, n in counts.items()
    ]


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean()


def _every_level(rng: np.random.Generator, codes: np.ndarray, levels: int) -> np.ndarray:
    """Give each level one row at random, so that none is missing."""
    rows = rng.choice(len(codes), min(levels, len(codes)), replace=False)
    codes[rows] = np.arange(len(rows))
    return codes


def _names(letter: str, count: int, codes: np.ndarray) -> pd.Index:
    digits = max(2, len(str(count)))
    names = pd.Index([f"{letter}{number:0{digits}}" for number in range(1, count + 1)])
    return names.take(codes.astype(np.intp))
