"""A working copy of the notebooks, for users to change as they please."""

import json
import shutil
from pathlib import Path

import fishwidgets

DEFAULT_FOLDER = "fishwidgets-notebooks"


def shipped_notebooks() -> Path:
    package = Path(fishwidgets.__file__).parent
    # A wheel has them inside the package, a checkout beside it.
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy in whatever `folder` lacks, and return what was copied. Nothing is overwritten."""
    source, copied = shipped_notebooks(), []
    folder.mkdir(parents=True, exist_ok=True)
    for original in sorted(source.rglob("*")):
        relative = original.relative_to(source)
        hidden = any(part.startswith((".", "__")) for part in relative.parts)
        target = folder / relative
        if original.is_file() and not hidden and not (target.exists() or target.is_symlink()):
            target.parent.mkdir(parents=True, exist_ok=True)
            copied.append(Path(shutil.copyfile(original, target)))
    return copied


def outdated_lessons(folder: Path) -> list[Path]:
    """The lessons in `folder` that began as another edition than ours, edited since or not."""
    outdated = []
    for original in sorted(shipped_notebooks().glob("*.ipynb")):
        copy = folder / original.name
        try:
            if _edition(copy) != _edition(original):
                outdated.append(copy)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            continue  # Whatever the user keeps under that name, it is no lesson.
    return outdated


def _edition(path: Path) -> str | None:
    # Jupyter keeps a notebook's metadata through every edit. The first lessons had no edition.
    return json.loads(path.read_bytes())["metadata"].get("fishwidgets", {}).get("edition")
