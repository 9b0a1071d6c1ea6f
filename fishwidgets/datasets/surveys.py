"""A simulated electrofishing survey, with its truth."""

import numpy as np
import pandas as pd

from fishwidgets.core.checks import check_number, choose

# Fish in a square metre, the chance of capture in one pass, and the median weight in grams.
_SPECIES = {"salmon": (0.22, 0.5, 9.0), "trout": (0.35, 0.6, 24.0)}
_PASSES = 3


def simulated_survey(sites: int = 16, *, layout: str = "wide", seed: int = 0) -> pd.DataFrame:
    """Simulated three-pass catches of salmon and trout. `true_N` is each true population.

    layout: "wide" (pass1 to pass3), "long" (pass, count) or "fish" (pass, weight_g; a row a fish).
    Every site was fished three times. The capture probability is 0.5 for salmon and 0.6 for trout.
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
