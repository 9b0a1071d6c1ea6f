"""Estimate every site in a file of catches, and write a table of the results."""

import argparse
import sys
from pathlib import Path
from typing import Any

from fishwidgets.core.errors import DataError
from fishwidgets.core.tables.labels import several

_COLUMNS = {
    "site": "the columns that name one visit, such as site and date",
    "passes": "a column of counts for each pass, or one column of pass numbers",
    "by": "the columns of groups within a visit, such as species",
    "count": "the column of counts in long data; 'none' if each row is one fish",
    "effort": "one column of effort in long data, or one for each pass",
    "fished": "the column with the number of passes fished, or one for each pass",
    "area": "the column of the area fished, for densities",
    "weight": "the column with the weight of all the fish in each row, for biomass",
}
_READING = ("sheet", "header", "separator", "decimal", "dates", "encoding", "totals")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Without --site, the roles of all the columns are guessed. With it, only --passes and "
        "--count are. Guesses are printed."
    )
    parser.add_argument("file", type=Path, help="CSV, TSV, XLSX, XLS or ODS")
    parser.add_argument(
        "-o", "--output", type=Path, help="a .xlsx or .csv file (default: CSV on standard output)"
    )
    columns = parser.add_argument_group("columns (give several with spaces or commas between)")
    several: dict[str, Any] = {"action": "extend", "metavar": "COLUMN"}
    for name, about in _COLUMNS.items():
        columns.add_argument(f"--{name}", nargs="+", help=about, **several)
    fit = parser.add_argument_group("the fit")
    fit.add_argument("--visits", type=Path, metavar="FILE", help="visits and the passes fished")
    fit.add_argument("--visits-sheet", metavar="NAME", help="their sheet, by default in FILE")
    about = "share the capture probability within these columns; alone, within the --by groups"
    fit.add_argument("--pool", nargs="*", help=about, **several)
    fit.add_argument("--method", default="ml", help="ml (the default), carle_strub, leslie...")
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
    from fishwidgets.core.survey import fit_survey
    from fishwidgets.io.writing.files import write_atomically
    from fishwidgets.io.writing.sheets import csv_bytes, result_workbook

    output = arguments.output
    if output:
        _check_output(output, [arguments.file, arguments.visits])
    reading = {name: getattr(arguments, name) for name in _READING}
    table, visits = _read(arguments.file, reading), None
    if arguments.visits or arguments.visits_sheet:
        reading |= {"sheet": arguments.visits_sheet, "header": None, "separator": None}
        visits = _read(arguments.visits or arguments.file, reading)
    result = fit_survey(
        table,
        **_roles(arguments, table, visits),
        visits=visits,
        method=arguments.method,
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
        _say(f"{finding.severity}: {finding}")
    return 0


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


def _roles(arguments: argparse.Namespace, table: Any, visits: Any) -> dict[str, Any]:
    from fishwidgets.core.tables.columns import has_column
    from fishwidgets.io.guess.survey import guess_survey

    def split(words: list[str]) -> list[str]:
        """A header may itself have a comma in it."""
        frames = [table] if visits is None else [table, visits]
        names = []
        for word in words:
            whole = any(has_column(frame, word) for frame in frames)
            names += [word] if whole else [part for part in word.split(",") if part.strip()]
        return [name for name in names if name != "none" or has_column(table, name)]

    given = {name: getattr(arguments, name) for name in _COLUMNS}
    roles: dict[str, Any] = {name: split(words) for name, words in given.items() if words}
    open_roles = ("passes", "count") if "site" in roles else _COLUMNS
    for name, guess in guess_survey(table).items():
        wide = name == "count" and len(roles.get("passes", ())) > 1
        if name in open_roles and name not in roles and several(guess) and not wide:
            roles[name] = several(guess)
            _say(f"guessed: --{name} {' '.join(map(repr, roles[name]))}")
    for name in ("site", "passes"):
        if not roles.get(name):
            raise DataError(
                f"Give --{name}: {_COLUMNS[name]}. The file has {', '.join(table.columns[:30])}."
            )
    if arguments.pool is not None:
        roles["pool"] = split(arguments.pool) or True
    return roles
