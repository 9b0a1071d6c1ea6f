"""What BiasPanel says: about itself, beside its answer, and in its report."""

import math
from collections.abc import Mapping
from typing import Any

from fishwidgets.core.recapture.bias import BiasResult
from fishwidgets.core.recapture.formulas import ESTIMATORS
from fishwidgets.core.wording import number, percent, whole
from fishwidgets.io.writing.document import KeyFigure, MethodText
from fishwidgets.io.writing.headings import Heading
from fishwidgets.panels.framework.answer import About
from fishwidgets.panels.recapture.wording import LAURENT, RICKER

_SEBER = (
    "Seber, G. A. F. and Le Cren, E. D. (1967). Estimating population parameters from catches "
    "large relative to the population. Journal of Animal Ecology 36: 631–643."
)
ABOUT = About(
    "Two passes give a removal estimate, from the fall in the catch, and a Petersen estimate, from "
    "the recaptures. Both take all fish to be equally catchable in both passes. Set efficiencies "
    "that break this rule, and see how far each is out: on average, and from survey to survey.",
    (
        "no fish come or go between the passes, and no marks are lost;",
        "each fish is caught or missed independently of the others;",
        "marked fish stay as catchable as they were in the first pass.",
    ),
    "No field data: M. Laurent's formulas (INRA, Biarritz), and simulated surveys",
)
CAPTIONS = {
    "removal": "The error of the removal estimate for each pair of efficiencies. The point marks "
    "those chosen. Where the map is grey the catch does not fall, and there is no estimate.",
    "petersen": "The error of the Petersen estimate for each pair of efficiencies.",
    "spread": "The estimates from simulated surveys, with the truth and each formula's value.",
}


def key_figures(result: BiasResult) -> list[KeyFigure]:
    if not math.isfinite(result.estimates.loc["N", "estimate"]):
        return []
    counts, share = result.statistics, f"in {percent(result.level, 5)} of surveys"
    catches = f"{whole(counts['first_catch'])}, then {whole(counts['second_catch'])}"
    figures = [
        KeyFigure("New fish caught", catches, f"with {whole(counts['recaptures'])} recaptures")
    ]
    for name, label in ESTIMATORS.items():
        *_, lower, upper = result.estimates.loc[name]
        span = f"{whole(lower)} " + ("or more" if math.isinf(upper) else f"to {whole(upper)}")
        figures.append(KeyFigure(label, "No estimate" if math.isinf(lower) else span, share))
    return figures


def method_text(result: BiasResult, settings: Mapping[str, Any]) -> MethodText:
    x, y, q = (settings[name] for name in "xyq")
    if q is None:
        cause = (
            f"The first pass was taken to catch {percent(x)} of the fish, and the second "
            f"{percent(y)} of the unmarked fish and {percent(x)} of the marked."
        )
    else:
        cause = (
            f"In each pass, {percent(q)} of the fish were taken to have a capture probability of "
            f"{number(x)}, and the rest of {number(y)}."
        )
    sentences = [
        "The errors of the two-pass removal estimator (Seber and Le Cren 1967) and of the Petersen "
        "estimator (Ricker 1975) were found from the expected catches, after Laurent.",
        cause,
    ]
    if settings["observed"] is not None:
        sentences.append(
            f"An observed estimate of {whole(settings['observed'])} fish was divided by its "
            "estimator's ratio to the truth."
        )
    if math.isfinite(truth := result.estimates.loc["N", "estimate"]):
        seed = "" if settings["seed"] is None else f" (seed {settings['seed']})"
        sentences.append(
            f"The spread of each estimator is the central {percent(result.level, 5)} of "
            f"{len(result.draws):,} simulated surveys of {whole(truth)} fish, with binomial "
            f"catches{seed}."
        )
    return MethodText(" ".join(sentences), [LAURENT, RICKER, _SEBER])


def headings(result: BiasResult, settings: Mapping[str, Any]) -> dict[str, Heading]:
    truth = "True population" if settings["observed"] is None else "Corrected estimate"
    share = f"the central {percent(result.level, 5)} of the simulated estimates"
    return {
        "estimates.": Heading("Estimates", "The truth, and what each estimator gives."),
        "fitted.": Heading("Errors", "How far each estimator is from the truth."),
        "parameter": Heading(
            "Quantity", "The truth or an estimator.", cells={"N": truth} | ESTIMATORS
        ),
        "estimate": Heading("Fish", "The formula's value at the expected catches.", 1),
        "se": Heading("Standard deviation", "That of the simulated estimates.", 1),
        "lower": Heading("Low end (fish)", f"The low end of {share}.", 0),
        "upper": Heading("High end (fish)", f"The high end of {share}.", 0),
        "estimator": Heading("Estimator", "The method.", cells=ESTIMATORS),
        "ratio": Heading("Estimate over truth", "1 is no bias.", 3),
        "error": Heading("Error (share)", "Below 0, the estimate is too low.", 3),
        "approximate_error": Heading("Approximate error", "By the short formula.", 3),
        "failure_rate": Heading("Surveys with no estimate (share)", "Of those simulated.", 3),
        "first_catch": Heading("First catch (fish)", "Expected in the first pass."),
        "second_catch": Heading("Second catch (fish)", "New fish expected in the second pass."),
        "recaptures": Heading("Recaptures (fish)", "Marked fish expected in the second pass."),
        "two_pass_condition": Heading(
            "Laurent and Lamarque's condition", "Above 16, removal has a CV under 25%."
        ),
        "approximate_N": Heading("Approximate correction (fish)", "By the short formula."),
    }
