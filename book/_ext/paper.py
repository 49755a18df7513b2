"""A Sphinx extension that lays the book out for LaTeX, as it is laid out on screen."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_LINE = 100  # characters of a table's small type that fit across the page


def _latex(source: str) -> Any:
    return nodes.raw("", source, format="latex")


def _arrange_parts(app: Sphinx, tree: Any) -> None:
    """Make the first page a chapter, and number only those numbered on screen."""
    contents = app.env.get_doctree(app.config.root_doc).findall(addnodes.toctree)
    opens = {part["includefiles"][0]: part["caption"] for part in contents}
    pages = list(tree.findall(addnodes.start_of_file))
    for page in pages:
        page.parent.remove(page)
    # LaTeX's writer takes the outermost title for that of the book, and drops it.
    book = nodes.section("", nodes.title("", app.config.project), *tree.children)
    for page in pages:
        if page["docname"] in opens:
            book += _latex(rf"\part*{{{opens[page['docname']]}}}")
            book += _latex(
                rf"\addcontentsline{{toc}}{{part}}{{{opens[page['docname']]}}}"
            )
        numbered = page["docname"] in app.env.toc_secnumbers
        book += [_latex(rf"\setcounter{{secnumdepth}}{{{numbered - 1}}}"), page]
    tree.children = []
    tree += book


def _unfold(tree: Any) -> None:
    """Print the solutions, and leave out the other folded code."""
    for cell in list(tree.findall(nodes.container)):
        mode = cell.get("hide_mode")
        if mode == "all" and "solution" in cell["prompt_show"]:
            cell.insert(0, nodes.paragraph("", "", nodes.emphasis("", "Solution.")))
        elif mode:
            cell.remove(cell[0])
    for extra in [
        n for n in tree.findall(nodes.Element) if "on-screen" in n["classes"]
    ]:
        extra.parent.remove(extra)


def _mark_checked(tree: Any) -> None:
    for math in list(tree.findall(nodes.math_block)):
        if "text_latex" in math["classes"]:
            math.replace_self(bar := nodes.container())
            bar["classes"] = ["checked"]
            bar += math


def _break_lines(tree: Any) -> None:
    for markup in list(tree.findall(nodes.raw)):
        if markup.astext() == "<br>":
            markup.replace_self(_latex(r"\newline{}"))


def _fit(table: Any) -> None:
    """Share the page's width among the columns, so that long cells wrap."""
    rows = [[_shown(cell) for cell in row] for row in table.findall(nodes.row)]
    columns = list(zip(*rows, strict=True))
    least = [2 + max(len(w) for c in column for w in c.split()) for column in columns]
    most = [2 + max(map(len, column)) for column in columns]
    spare = max(_LINE - sum(least), 0) / max(sum(most) - sum(least), 1)
    for spec, low, high in zip(table.findall(nodes.colspec), least, most, strict=True):
        spec["colwidth"] = round(low + min(spare, 1) * (high - low))
    widths = [spec["colwidth"] for spec in table.findall(nodes.colspec)]
    table["classes"] += ["longtable"]
    rule = r">{{\raggedright\arraybackslash}}\X{{{}}}{{{}}}"
    spec = "".join(rule.format(width, max(sum(widths), _LINE)) for width in widths)
    table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))


def _shown(cell: Any) -> str:
    """Stand in for a cell's text: a formula takes far less room than its source."""
    return "".join(
        "x" * min(2 + len(text) // 2, 18)
        if isinstance(text.parent, nodes.math)
        else " "
        if isinstance(text.parent, nodes.raw)
        else str(text)
        for text in cell.findall(nodes.Text)
    )


def _lay_out(app: Sphinx, tree: Any, page: str) -> None:
    if app.builder.format == "latex":
        _arrange_parts(app, tree)
        _unfold(tree)
        _mark_checked(tree)
        _break_lines(tree)
        for table in list(tree.findall(nodes.table)):
            _fit(table)


def setup(app: Sphinx) -> dict[str, bool]:
    """Rework the assembled book before it is written."""
    app.connect("doctree-resolved", _lay_out, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
