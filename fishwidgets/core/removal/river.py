"""Bounds on a salmon run from what was counted upstream."""

from fishwidgets.core.checks import check_number


def redd_bounds(
    *,
    caught: float,
    redds: float,
    female_share: float,
    angling: float = 0,
    stage_share: float = 1,
    redds_per_female: float = 1.4,
) -> tuple[float, float]:
    """The least and the most fish in the run, for `fit_removal(bounds=...)`.

    The run is the spawners, the anglers' catch and the catch of the nets.

    Args:
        caught: The catch of the nets.
        redds: The redds counted upstream.
        female_share: The share of females in this stage.
        angling: The anglers' catch.
        stage_share: This stage's share of the redds and of the anglers' catch.
        redds_per_female: For the least number of fish; the most takes one redd for each female.

    Returns:
        The least and the most fish.

    Example:
        >>> print(fw.redd_bounds(caught=700, redds=400, female_share=0.5, angling=50))
    """
    caught, redds, angling = (
        check_number(f"The {what}", value, minimum=0)
        for what, value in (
            ("catch", caught),
            ("number of redds", redds),
            ("angling catch", angling),
        )
    )
    females = check_number("The share of females", female_share, above=0, maximum=1)
    share = check_number("The stage's share", stage_share, above=0, maximum=1)
    per_female = check_number("The number of redds per female", redds_per_female, minimum=1)
    spawners, taken = redds / females * share, share * angling + caught
    return spawners / per_female + taken, spawners + taken
