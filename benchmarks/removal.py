"""Single removal fits with profile intervals, against the constant model in the same run."""

from functools import partial

import fishwidgets as fw
from benchmarks.measure import report, seconds

CATCHES = [520, 215, 118, 52, 41, 19]
TWO_PARAMETERS = ("first_pass", "exponential", "linear", "power", "beta", "beta_binomial")
SLOWER = ("schnute3", "generalized", "mixture", "nonparametric")


def timed(catches: list[int], **options: str) -> float:
    return seconds(partial(fw.fit_removal, catches, interval="profile", **options), 15)


def main() -> None:
    constant = timed(CATCHES)
    report("constant model", constant * 1e3, "ms")
    for model in TWO_PARAMETERS + SLOWER:
        target = 20 if model in TWO_PARAMETERS else None
        report(model, timed(CATCHES, model=model) / constant, "×", at_most=target)
    for method in ("ml", "carle_strub", "zippin"):
        millions = timed([38_000_000, 26_000_000, 12_000_000], method=method)
        report(
            f"{method}: millions against tens", millions / timed([38, 26, 12], method=method), "×"
        )


if __name__ == "__main__":
    main()
