"""A working copy of the notebooks, for users to change as they please."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

import fishwidgets
from fishwidgets.io.writing.files import write_atomically

DEFAULT_FOLDER = "fishwidgets-notebooks"
# Each file's fingerprint as it was copied, which tells the user's changes from ours.
RECORD = ".fishwidgets-lessons.json"
# Release 0.1.0 kept no record, so this is the one that it would have written.
_FIRST_RECORD = Path(__file__).with_name("lessons-0.1.0.json")


def shipped_notebooks() -> Path:
    package = Path(fishwidgets.__file__).parent
    # A wheel has them inside the package, a checkout beside it.
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy in whatever `folder` lacks, and return what was copied. Nothing is overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    before = _read_record(folder / RECORD)
    record, copied = dict(before), []
    for name, original in _lessons().items():
        target, shipped = folder / name, _fingerprint(original)
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            copied.append(write_atomically(target, original.read_bytes()))
        if _fingerprint(target) == shipped:
            record[name] = shipped
    if record != before and not (folder / RECORD).is_symlink():
        # A class's read-only folder must still open.
        with suppress(OSError):
            write_atomically(folder / RECORD, json.dumps(record, indent=1).encode())
    return copied


def newer_lessons(folder: Path) -> dict[str, bool]:
    """Each file that has changed since `folder` got its copy, and whether that copy is edited."""
    record, newer = _read_record(_FIRST_RECORD) | _read_record(folder / RECORD), {}
    for name, original in _lessons().items():
        theirs, as_copied = _fingerprint(folder / name), record.get(name)
        if theirs and _fingerprint(original) not in (theirs, as_copied):
            newer[name] = theirs != as_copied
    return newer


def _lessons() -> dict[str, Path]:
    source = shipped_notebooks()
    names = (path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file())
    return {
        name.as_posix(): source / name
        for name in names
        if not any(part.startswith((".", "__")) for part in name.parts)
    }


def _fingerprint(path: Path) -> str:
    """Of a notebook, only what is typed in it: running and saving one does not edit it."""
    try:
        content = path.read_bytes().replace(b"\r\n", b"\n")
    except OSError:
        return ""
    if path.suffix == ".ipynb":
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            typed = ["".join(cell["source"]) for cell in json.loads(content)["cells"]]
            # Running the last cell adds an empty one.
            content = json.dumps([text for text in typed if text.strip()]).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def _read_record(path: Path) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
