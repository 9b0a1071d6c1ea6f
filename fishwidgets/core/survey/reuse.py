"""Posteriors kept between fits, since a new level or unit of density leaves them as they were."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from fishwidgets.core.survey.mixed import SiteData
from fishwidgets.core.survey.posterior import Posterior, sample_posterior

Posteriors = dict[bytes, Posterior]
# About 80 MB of draws.
_MOST_SITES = 10_000
_kept: ContextVar[Posteriors | None] = ContextVar("kept", default=None)


@contextmanager
def reusing(kept: Posteriors) -> Iterator[None]:
    """Fits made inside this block take posteriors from `kept`, and add their own."""
    token = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(token)


def posterior_of(
    sites: SiteData, seed: np.random.SeedSequence, tick: Callable[[float], None] | None
) -> Posterior:
    kept = _kept.get()
    if kept is None:
        return sample_posterior(sites, seed, tick)
    parts = [np.ravel([part.shape for part in sites]), *sites, seed.generate_state(4)]
    key = hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()
    # The latest used goes last, and the oldest are dropped. A cancelled fit may still be here.
    kept[key] = posterior = kept.pop(key, None) or sample_posterior(sites, seed, tick)
    held = 0
    for name, one in reversed(list(kept.items())):
        held += len(one.logit)
        if held > _MOST_SITES:
            kept.pop(name, None)
    return posterior
