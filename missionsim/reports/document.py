"""A printable document of headings, sentences and tables, as HTML or Markdown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from missionsim.reports.page import render
from missionsim.reports.text import markdown, markdown_table


@dataclass(frozen=True)
class Part:
    """A table, or a sentence if it has no rows."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text: str = ""
    #: Whether it may share the width of the page with the next.
    narrow: bool = False


@dataclass(frozen=True)
class Chapter:
    title: str
    parts: Sequence[Part]
    #: A verdict whose colour it takes.
    tone: str = ""


@dataclass(frozen=True)
class Document:
    kind: str
    title: str
    subtitle: str
    chapters: list[Chapter] = field(default_factory=list)

    def write(self, stem: Path) -> None:
        stem.with_suffix(".html").write_text(render("document.html", document=self), "utf-8")
        blocks = [f"# {self.kind}: {markdown(self.title)}", markdown(self.subtitle)]
        for chapter in self.chapters:
            blocks.append(f"## {markdown(chapter.title)}")
            for part in chapter.parts:
                blocks += [f"### {markdown(part.title)}"] * bool(part.title)
                table = markdown_table(part.header, part.rows).rstrip()
                blocks.append(table if part.rows else markdown(part.text))
        stem.with_suffix(".md").write_text("\n\n".join(blocks) + "\n", "utf-8")
