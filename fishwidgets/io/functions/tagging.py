"""Tagging, on DataFrames or files."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import ParamSpec

import pandas as pd

from fishwidgets.core import tagging
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.rows import renumbered
from fishwidgets.core.tagging.result import TaggingResult
from fishwidgets.io.functions.tables import with_files
from fishwidgets.io.guess.tagging.accounts import TagAccount
from fishwidgets.io.guess.tagging.parts import NAMING
from fishwidgets.io.guess.tagging.questions import unused_columns

Arguments = ParamSpec("Arguments")


def _accounted(fit: Callable[Arguments, TaggingResult]) -> Callable[Arguments, TaggingResult]:
    """With a warning for each unused column that could matter. The result says which were used."""
    signature = inspect.signature(fit)

    @functools.wraps(fit)
    def audited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> TaggingResult:
        result, call = fit(*args, **kwargs), signature.bind(*args, **kwargs)
        call.apply_defaults()
        frames = {kind: call.arguments[kind] for kind in NAMING}
        frames = {k: one for k, one in frames.items() if isinstance(one, pd.DataFrame) and len(one)}
        if all({*one} <= {*result.columns[kind].values()} for kind, one in frames.items()):
            return result
        tables = {kind: Profiles(renumbered(frame)) for kind, frame in frames.items()}
        findings = [
            question.finding()
            for kind in tables
            for question in unused_columns(TagAccount(kind, tables, result.columns, call.arguments))
        ]
        return replace(result, findings=[*findings, *result.findings]) if findings else result

    return audited


fit_tagging = with_files(_accounted(tagging.fit_tagging), *NAMING, "gear_areas")
simulate_tagging = with_files(tagging.simulate_tagging, "releases", "fishing", "gear_areas")
plan_tagging = with_files(tagging.plan_tagging, "fishing", "gear_areas")
