import ast
import doctest
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import cmb

ROOT = Path(__file__).parents[1]

MAY_IMPORT = {
    "_arguments": set(),
    "laws": {"_arguments"},
    "bounds": {"_arguments", "laws"},
    "_compiled": set(),
    "_storage": set(),
    "processes": {"_arguments", "_compiled"},
    "experiments": {
        "__version__",
        "_arguments",
        "_compiled",
        "_storage",
        "processes",
        "intervals",
        "tolerance",
    },
    "intervals": {"_arguments", "_compiled", "_storage", "laws"},
    "stopping": {"_arguments", "bounds", "intervals"},
    "analysis": {"_arguments", "bounds", "intervals"},
    "cli": {
        "__version__",
        "_arguments",
        "analysis",
        "bounds",
        "intervals",
        "reference",
    },
    "__main__": {"cli"},
    "book": set(),
    "symbolic": set(),
    "reference": {"__version__"},
}


def parts_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from ([*name, "cmb"][1] for name in names if name[0] == "cmb")


def test_imports_run_one_way():
    for path in (ROOT / "cmb").rglob("*.py"):
        part = path.relative_to(ROOT / "cmb").parts[0].removesuffix(".py")
        if part != "__init__":
            assert set(parts_imported_by(path)) <= MAY_IMPORT[part] | {part}, path


def test_import_loads_no_heavy_library():
    code = "import sys, cmb; cmb.sample_size(0.1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"sympy", "mpmath", "matplotlib", "numba", "pandas", "scipy.stats"}
    assert not heavy & set(loaded)


def test_every_listed_name_exists_and_no_other():
    assert all(hasattr(cmb, name) for name in dir(cmb))
    with pytest.raises(AttributeError, match="nonsense"):
        _ = cmb.nonsense


def test_citation_file_describes_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    text = cmb.reference.cite("two-sided-stay-a1")
    assert f"{citation['title']}, version {citation['version']}," in text
    assert text.startswith(citation["authors"][0]["name"])


def test_every_dependency_is_pinned_within_its_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pins = re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M)
    for wanted in (Requirement(line) for group in groups for line in group):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions, f"{wanted.name} is not pinned; run nox -s pins"
        assert all(version in wanted.specifier for version in versions), wanted


def test_readme_example_prints_what_it_says():
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    example = doctest.DocTestParser().get_doctest("".join(blocks), {}, "README", "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0
