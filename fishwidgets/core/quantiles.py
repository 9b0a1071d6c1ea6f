"""Critical points from scipy.special, which imports much faster than scipy.stats."""

from scipy import special


def normal_point(level: float) -> float:
    """The z of a two-sided interval."""
    return float(special.ndtri(0.5 + level / 2))


def chi_square_point(level: float) -> float:
    """The cut on twice the log-likelihood ratio, for one parameter."""
    return normal_point(level) ** 2


def student_point(level: float, df: float) -> float:
    """The t of a two-sided interval."""
    return float(special.stdtrit(df, 0.5 + level / 2))
