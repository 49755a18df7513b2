"""Every task of the project. List them with ``python noxfile.py --list``.

Run as a script, this file installs nox into a private virtual environment and
hands over to it, so Python is all that a machine needs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PINS = "requirements.txt"


def hand_over_to_nox() -> int:
    """Run nox from .nox/launcher with this script's arguments."""
    if sys.version_info < (3, 11):  # noqa: UP036 (any Python can start this script)
        sys.exit(f"cmb needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    home = ROOT / ".nox" / "launcher"
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    installed = home / "installed"
    if not (installed.exists() and python.exists()):
        print("Installing nox into .nox/launcher (first run only)", flush=True)
        pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
        subprocess.run([*map(str, pip), "nox[uv]>=2025.2"], check=True)
        installed.touch()
    return subprocess.call([python, "-m", "nox", *sys.argv[1:]], cwd=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(hand_over_to_nox())
    except subprocess.CalledProcessError:
        sys.exit("Could not set up nox; the lines above say why.")
    except KeyboardInterrupt:
        sys.exit(130)

import nox  # noqa: E402 (the lines above make this import possible)

nox.options.default_venv_backend = "uv|venv"
nox.options.reuse_venv = "yes"
nox.options.sessions = ["lint", "tests", "book", "browser"]


def install(session: nox.Session, *extras: str) -> None:
    """Install cmb and some of its extras, at the pinned versions."""
    target = f".[{','.join(extras)}]" if extras else "."
    session.install("--constraint", PINS, "--editable", target)


@nox.session
def book(session: nox.Session) -> None:
    """Build the book, running every cell. Any warning fails the build."""
    install(session, "book")
    strict = ["--all", "--warningiserror", "--nitpick", "--keep-going"]
    session.run("jupyter-book", "build", ".", "--quiet", *strict, *session.posargs)
    print(f"\nOpen {(ROOT / '_build/html/book/start/question.html').as_uri()}\n")


@nox.session
def tests(session: nox.Session) -> None:
    """Test the library and the examples in its docstrings."""
    install(session, "test")
    session.run("pytest", *session.posargs)


@nox.session
def browser(session: nox.Session) -> None:
    """Open every page of the built book in headless Chromium."""
    install(session, "test")
    session.run("pytest", "-m", "browser", "tests/book", *session.posargs)


@nox.session
def lint(session: nox.Session) -> None:
    """Check style with ruff, in the chapters too, and types with mypy."""
    install(session, "lint", "book")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("mypy")
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree("book", Path(folder, "book"))
        session.run(
            "jupytext", "--quiet", "--to", "ipynb", *copy.rglob("*.md"), log=False
        )
        session.run(
            "ruff", "check", "--config", "pyproject.toml", "--exclude=*.py", copy
        )


@nox.session
def lab(session: nox.Session) -> None:
    """Open the chapters as notebooks in JupyterLab."""
    install(session, "lab")
    # The chapters are Markdown files; this setting opens them as notebooks.
    settings = Path(session.virtualenv.location, "share/jupyter/lab/settings")
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "overrides.json").write_text(
        '{"@jupyterlab/docmanager-extension:plugin":'
        ' {"defaultViewers": {"markdown": "Jupytext Notebook"}}}'
    )
    start = "--LabApp.default_url=/lab/tree/start/question.md"
    session.run("jupyter", "lab", "--ServerApp.root_dir=book", start, *session.posargs)


@nox.session
def reference(session: nox.Session) -> None:
    """Recompute the table of reference values."""
    install(session)
    session.run("python", "-m", "cmb.reference._generate")


@nox.session
def experiments(session: nox.Session) -> None:
    """Complete the full-size experiments. Safe to interrupt and run again."""
    install(session)
    session.run("python", "-m", "cmb.experiments._studies", *session.posargs)


@nox.session
def bench(session: nox.Session) -> None:
    """Print the project's speed and memory ratios."""
    install(session)
    session.run("python", "tests/benchmarks/run.py", *session.posargs)


@nox.session(python="3.12")  # the oldest that ArviZ supports
def peers(session: nox.Session) -> None:
    """Measure the coverage of other packages' intervals, for the book's comparison."""
    tools = ["arviz", "emcee", "kim-convergence", "pyblock", "pymbar"]
    session.install("--editable", ".", *tools)
    session.run(
        "python", "tests/benchmarks/peers.py", env={"OPENBLAS_NUM_THREADS": "1"}
    )


@nox.session
def pins(session: nox.Session) -> None:
    """Rewrite the pinned versions. Add ``-- --upgrade`` to move them forward."""
    session.install("uv")
    session.run(
        *("uv", "pip", "compile", "pyproject.toml", "--all-extras", "--universal"),
        *("--python-version", "3.11", "--no-header", "--no-annotate", "--quiet"),
        *("--output-file", PINS, *session.posargs),
    )
