"""A simulated electrofishing survey, with its truth."""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number, choose

# Fish in a square metre, the chance of capture in one pass, and the median weight in grams.
_SPECIES = {"salmon": (0.22, 0.5, 9.0), "trout": (0.35, 0.6, 24.0)}
_CHANGES = {"salmon": -0.08, "trout": 0.04}
_PASSES = 3


def simulated_survey(sites: int = 16, *, layout: str = "wide", seed: int = 0) -> pd.DataFrame:
    """Simulated three-pass catches of salmon and trout. `true_N` is each true population.

    Every site was fished three times. The capture probability is 0.5 for salmon and 0.6 for trout.

    Args:
        sites: The number of sites.
        layout: "wide" (pass1 to pass3), "long" (pass, count) or "fish" (pass, weight_g).
        seed: Fixes the simulation.

    Returns:
        A table for `fit_survey`.

    Example:
        >>> fw.datasets.simulated_survey(4, layout="long").head()
    """
    sites = int(check_number("The number of sites", sites, minimum=1, maximum=1e6, whole=True))
    layout = choose("layout", layout, ("wide", "long", "fish"))
    random = np.random.default_rng(seed)
    density, p, weight = np.array(list(_SPECIES.values())).T
    area = random.integers(90, 320, sites)
    patchiness = random.lognormal(-0.2, 0.65, (sites, len(_SPECIES)))
    population = random.poisson(area[:, None] * density * patchiness).ravel()
    table = pd.DataFrame(
        {
            "site": np.repeat([f"S{number + 1:02}" for number in range(sites)], len(_SPECIES)),
            "species": np.tile(list(_SPECIES), sites),
            "area_m2": np.repeat(area, len(_SPECIES)),
            "true_N": population,
        }
    )
    catches = np.zeros((len(table), _PASSES), dtype=int)
    for at in range(_PASSES):
        catches[:, at] = random.binomial(population - catches.sum(axis=1), np.tile(p, sites))
    if layout == "wide":
        return table.assign(**{f"pass{at + 1}": catches[:, at] for at in range(_PASSES)})

    rows = table.take(np.repeat(table.index, _PASSES)).reset_index(drop=True)
    rows["pass"] = np.tile(np.arange(1, _PASSES + 1), len(table))
    if layout == "long":
        return rows.assign(count=catches.ravel())
    fish = rows.take(np.repeat(rows.index, catches.ravel())).reset_index(drop=True)
    median = fish["species"].map(dict(zip(_SPECIES, weight, strict=True)))
    return fish.assign(weight_g=(median * random.lognormal(0, 0.45, len(fish))).round(1))


def simulated_monitoring(sites: int = 12, years: int = 8, *, seed: int = 0) -> pd.DataFrame:
    """A simulated monitoring programme for salmon and trout, with a row for each fish caught.

    Salmon fall by 8% a year and trout rise by 4%. Each site is missed in about one year in five.
    Fish are harder to catch when small, where the stream is wide, and after the first of the three
    passes. Fry are under 80 mm. A pass with no fish has a row whose species is "No fish".

    Args:
        sites: The number of sites.
        years: The number of years, ending in 2024.
        seed: Fixes the simulation.

    Returns:
        The columns site, easting, northing, width_m, area_m2, year, pass, species and length_mm.

    Example:
        >>> fw.datasets.simulated_monitoring(4, 3).head()
    """
    sites = int(check_number("The number of sites", sites, minimum=1, maximum=1000, whole=True))
    years = int(check_number("The number of years", years, minimum=1, maximum=50, whole=True))
    random = np.random.default_rng(seed)
    width = random.uniform(2, 9, sites).round(1)
    places = pd.DataFrame(
        {
            "site": [f"S{number + 1:02}" for number in range(sites)],
            "easting": (1500 * width + random.normal(0, 900, sites)).round(),
            "northing": (8000 + (10 - width) * random.normal(0, 400, sites)).round(),
            "width_m": width,
            "area_m2": (width * random.integers(25, 45, sites)).round(),
        }
    )
    fished = random.random((sites, years)) < 0.8
    fished[0] = True
    site, year = np.nonzero(fished)
    visits = places.take(site).reset_index(drop=True).assign(year=2025 - years + year)
    logit = 0.3 - 0.15 * (width[site] - 5.5) + random.normal(0, 0.3, len(site))

    parts = []
    for species, change in _CHANGES.items():
        quality, season = random.normal(0, 0.5, sites)[site], random.normal(0, 0.1, years)[year]
        density = _SPECIES[species][0] * (1 + change) ** year * np.exp(quality + season)
        visit = np.repeat(visits.index, random.poisson(visits["area_m2"] * density))
        fry = random.random(len(visit)) < 0.6
        length = np.where(fry, 56, 120) * random.lognormal(0, 0.13, len(visit))
        odds = np.exp((logit[visit] - 0.5 * fry)[:, None] - 0.1 * np.arange(_PASSES))
        hit = random.random(odds.shape) < odds / (1 + odds)
        fish = {"visit": visit, "pass": hit.argmax(axis=1) + 1, "species": species}
        parts.append(pd.DataFrame(fish | {"length_mm": length.round()})[hit.any(axis=1)])
    passes = pd.MultiIndex.from_product([visits.index, range(1, _PASSES + 1)])
    rows = passes.to_frame(index=False, name=["visit", "pass"]).merge(pd.concat(parts), how="left")
    rows["species"] = rows["species"].fillna("No fish")
    return pd.concat([visits.take(rows.pop("visit")).reset_index(drop=True), rows], axis=1)
