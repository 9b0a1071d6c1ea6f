"""Estimate every site in a file of catches, and write a table of the results."""

import argparse
import sys
from pathlib import Path
from typing import Any

from fishwidgets.core.errors import DataError

_COLUMNS = {
    "site": "the columns that name one visit, such as site and date",
    "passes": "a column of counts for each pass, or one column of pass numbers",
    "by": "the columns of groups within a visit, such as species",
    "count": "the column of counts in long data; 'none' if each row is one fish",
    "effort": "one column of effort in long data, or one for each pass",
    "fished": "the column with the number of passes fished, or one for each pass",
    "area": "the column of the area or length fished, for densities; or the length and the width",
    "year": "the column of years or dates, for the trend",
    "length": "the column of fish lengths, for size classes",
    "covariates": "columns that describe a visit, on which a varying catchability may depend",
    "weight": "the column with the weight of all the fish in each row, for biomass",
}
_UNITS = "m2, 100m2, ha, km2, m, 100m or km"
_OPTIONS = ("method", "catchability", "size_classes", "density_per", "area_unit")
_READING = ("sheet", "header", "separator", "decimal", "dates", "encoding", "totals")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Without --site, the roles of all the columns are guessed. With it, only --passes and "
        "--count are. Guesses are printed. What a guess leaves open stops the command, with a "
        "message that names the flags which settle it."
    )
    parser.add_argument("file", type=Path, help="CSV, TSV, XLSX, XLS or ODS")
    parser.add_argument(
        "-o", "--output", type=Path, help="a .xlsx or .csv file (default: CSV on standard output)"
    )
    columns = parser.add_argument_group("columns (give several with spaces or commas between)")
    several: dict[str, Any] = {"action": "extend", "metavar": "COLUMN"}
    for name, about in _COLUMNS.items():
        columns.add_argument(f"--{name}", nargs="+", help=about, **several)
    steps = parser.add_argument_group("answers to questions about the table")
    steps.add_argument("--ignore", nargs="+", help="columns that do not matter", **several)
    about = "keep only these rows; repeat it for several values"
    steps.add_argument("--keep", action="append", metavar="COLUMN=VALUE", help=about)
    about = "any other answer, in the words that the message gives; repeat it for each question"
    steps.add_argument("--answer", action="append", metavar="WORDS", help=about)
    fit = parser.add_argument_group("the fit")
    fit.add_argument("--visits", type=Path, metavar="FILE", help="visits and the passes fished")
    fit.add_argument("--visits-sheet", metavar="NAME", help="their sheet, by default in FILE")
    about = "share the capture probability within these columns; alone, within the --by groups"
    fit.add_argument("--pool", nargs="*", help=about, **several)
    about = "start as the panel does: varying catchability from five visits up, the trend, 100 m2"
    fit.add_argument("--recommended", action="store_true", help=about)
    about = "within each pool; varying gives every site with fish an estimate and limits"
    fit.add_argument("--catchability", choices=["shared", "varying"], help=about)
    about = "the lengths at which to cut the fish into classes"
    fit.add_argument("--size-classes", type=_cuts, nargs="+", metavar="LENGTH", help=about)
    fit.add_argument("--density-per", metavar="UNIT", help=_UNITS)
    about = "the unit of --area, from the same list (default: its header's)"
    fit.add_argument("--area-unit", metavar="UNIT", help=about)
    fit.add_argument("--seed", type=int, default=0, help="fixes the draws of varying catchability")
    fit.add_argument("--method", help="ml (the default), carle_strub, leslie...")
    fit.add_argument("--interval", default="auto", help="auto, calibrated, profile, wald...")
    fit.add_argument("--level", type=float, default=0.95, help="default: %(default)s")
    reading = parser.add_argument_group("reading, where the file leaves it open")
    reading.add_argument("--sheet", metavar="NAME")
    reading.add_argument("--header", type=int, metavar="ROW", help="from 1; 0 if there is none")
    reading.add_argument("--separator", metavar="CHARACTER")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    reading.add_argument("--dates", choices=["dmy", "mdy"])
    reading.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    reading.add_argument("--totals", choices=["drop", "keep"], default="drop")


def run(arguments: argparse.Namespace) -> int:
    from fishwidgets.commands.survey_roles import as_flags, settled, with_recommended
    from fishwidgets.io.functions.survey import fit_survey
    from fishwidgets.io.reading.context import ALL_SHEETS
    from fishwidgets.io.writing.files import write_atomically
    from fishwidgets.io.writing.sheets import csv_bytes, result_workbook

    output = arguments.output
    if output:
        _check_output(output, [arguments.file, arguments.visits])
    reading = {name: getattr(arguments, name) for name in _READING}
    guessing = not arguments.site
    every = {"sheet": ALL_SHEETS} if guessing and arguments.sheet is None else {}
    table, visits = _read(arguments.file, reading | every), None
    if arguments.visits or arguments.visits_sheet:
        reading |= {"sheet": arguments.visits_sheet, "header": None, "separator": None}
        visits = _read(arguments.visits or arguments.file, reading)
    table, roles = settled(arguments, _COLUMNS, table, visits, _say)
    roles |= {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name)}
    if arguments.size_classes:
        roles["size_classes"] = [cut for cuts in arguments.size_classes for cut in cuts]
    if arguments.recommended:
        roles = with_recommended(table, roles, visits, arguments.interval, _say)
    result = fit_survey(
        table,
        **roles,
        visits=visits,
        seed=arguments.seed,
        interval=arguments.interval,
        level=arguments.level,
    )
    if output:
        as_csv = output.suffix.lower() == ".csv"
        write_atomically(output, csv_bytes(result.table) if as_csv else result_workbook(result))
    else:
        sys.stdout.buffer.write(csv_bytes(result.table).decode("utf-8-sig").encode())
    _say(result.summary)
    for finding in result.findings:
        remedy = f" Give {as_flags(finding.remedy)}." if finding.remedy else ""
        _say(f"{finding.severity}: {finding}{remedy}")
    return 0


def _cuts(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",") if part]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a length") from None


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _check_output(output: Path, inputs: list[Path | None]) -> None:
    if output.suffix.lower() not in (".xlsx", ".csv"):
        raise DataError(f"The output {str(output)!r} must end in .xlsx or .csv.")
    target = output.expanduser()
    for path in (path.expanduser() for path in inputs if path):
        if target.exists() and path.exists() and target.samefile(path):
            raise DataError("The output would overwrite the input. Give it another name.")


def _read(path: Path, options: dict[str, Any]) -> Any:
    from fishwidgets.io.reading.context import AmbiguityError, Context
    from fishwidgets.io.reading.reader import read_in_context

    context = Context(**options)
    try:
        table = read_in_context(path, context)
    except AmbiguityError as error:
        option, answers = error.question.option, error.question.answers
        ways = " or ".join(f"--{option} {value} ({words})" for value, words in answers.items())
        raise DataError(f"{path.name}: {error.problem} Give {ways}.") from None
    except DataError as error:
        raise DataError(f"{path.name}: {error}") from None
    for note in context.notes:
        _say(f"{path.name}: {note}")
    return table
