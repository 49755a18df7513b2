"""A Sphinx extension that puts the reference values into the book.

``{reference-values} PATTERN`` lists the entries whose identifiers match. Each
identifier becomes a label, so any page can link to ``#two-sided-stay-a1``.
"""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from cmb import reference


class ReferenceValues(SphinxDirective):
    """List entries, each with its own link and its citations."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Build the list."""
        pattern = self.arguments[0]
        entries = [e for e in reference.table() if fnmatchcase(e.id, pattern)]
        if not entries:
            raise self.error(f"no reference value matches {pattern}")
        return [self._describe(entry) for entry in entries]

    def _describe(self, entry: reference.Entry) -> Any:
        labels = self.env.get_domain("std").data
        labels["labels"][entry.id] = (self.env.docname, entry.id, entry.id)
        labels["anonlabels"][entry.id] = (self.env.docname, entry.id)
        link = nodes.reference("", entry.id, refid=entry.id)
        digits = nodes.inline("", entry.value, classes=["digits"])
        about = f"Defined as {entry.definition}. Methods: {'; '.join(entry.methods)}."
        return nodes.container(
            "",
            nodes.paragraph("", "", link, nodes.Text(" "), digits),
            _html("<details><summary>Definition and citation</summary>"),
            nodes.paragraph("", about),
            *(
                nodes.literal_block(text, text, language="text", classes=["on-screen"])
                for text in (
                    reference.cite(entry.id),
                    reference.cite(entry.id, "bibtex"),
                )
            ),
            _html("</details>"),
            ids=[entry.id],
            classes=["reference-value"],
        )


def _html(markup: str) -> Any:
    return nodes.raw("", markup, format="html")


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        folder = Path(app.outdir, "book", "reference")
        (folder / "values.csv").write_text(reference.to_csv(), encoding="utf-8")
        (folder / "values.json").write_text(reference.to_json(), encoding="utf-8")
        entries = (reference.cite(entry.id, "bibtex") for entry in reference.table())
        (folder / "values.bib").write_text(
            "\n\n".join(entries) + "\n", encoding="utf-8"
        )


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directive and the downloads."""
    app.add_directive("reference-values", ReferenceValues)
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
