"""The manual's Markdown pages, turned into HTML whose links stay inside the portal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from django.urls import reverse
from markdown_it import MarkdownIt
from markdown_it.token import Token

from portal.settings.environment import ASSETS

_FOLDER = ASSETS / "docs"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class ManualPage:
    title: str
    html: str
    language: str


def page_named(name: str, language: str) -> ManualPage | None:
    """In that language if it has been translated, and otherwise in English."""
    for found_in, folder in ((language, _FOLDER / language), ("en", _FOLDER)):
        if (path := folder / f"{name}.md").is_file():
            return _rendered(path, found_in)
    return None


def contents(language: str) -> list[tuple[str, ManualPage]]:
    """Every page with its name, by title; those in the reader's language come first."""
    pages = [(path.stem, page) for path in _FOLDER.glob("*.md") if (page := page_named(path.stem, language))]
    return sorted(pages, key=lambda each: (each[1].language != language, each[1].title))


@cache
def _rendered(path: Path, language: str) -> ManualPage:
    _opening, title, _closing, *body = _MARKDOWN.parse(path.read_text(encoding="utf-8"))
    for token, following in pairwise(body):
        if token.type == "heading_open":
            token.attrSet("id", _anchor(following.content))
        _keep_links_inside(following.children or [], path.parent)
    return ManualPage(title.content, _MARKDOWN.renderer.render(body, _MARKDOWN.options, {}), language)


def _anchor(heading: str) -> str:
    """As repository browsers spell it, so that one link serves both."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _keep_links_inside(tokens: Sequence[Token], folder: Path) -> None:
    """A link to a file of the repository that the portal does not serve is left as its text."""
    for link in (token for token in tokens if token.type == "link_open"):
        target, mark, anchor = str(link.attrs["href"]).partition("#")
        name = Path(target).stem
        if target.endswith(".md") and (_FOLDER / f"{name}.md").is_file():
            # A translation has other headings, so a link from here to a heading of the original opens the original.
            skips_twin = anchor and target.startswith("../") and (folder / f"{name}.md").is_file()
            address = reverse("help:page", args=[name], query={"language": "en"} if skips_twin else None)
            link.attrSet("href", address + mark + anchor)
        elif target and "://" not in target:
            del link.attrs["href"]
