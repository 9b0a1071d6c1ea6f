"""What MkDocs must do to pages that are written to be read in the repository too."""

import inspect
import re
from operator import attrgetter

from mkdocs.structure.pages import Page

import fishwidgets as fw


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    # Files outside docs/ are not on the site, so their links become their paths.
    outside = re.escape("../" * len(page.file.src_uri.split("/")))
    markdown = re.sub(rf"\[([^\]]+)\]\({outside}([\w./-]+)\)", r"\1 (`\2`)", markdown)
    return re.sub(r"^::: fishwidgets\.([\w.]+)$", _home, markdown, flags=re.MULTILINE)


def _home(name: re.Match[str]) -> str:
    """Public names load on first use, and many are wrappers, so a reader of source misses them."""
    original = inspect.unwrap(attrgetter(name[1])(fw))
    return f"::: {original.__module__}.{original.__name__}"
