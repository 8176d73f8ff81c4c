"""Set the project up in a virtual environment, then run its example, its tests or its docs.

    python3 run.py example      stabilise examples/wing.csv, with the results in out/
    python3 run.py test [ARGS]  run the quick tests, with ARGS passed to pytest
    python3 run.py test -m slow run the others
    python3 run.py docs         build the manual as a site, in build/site

Only Python 3.11 or later is needed. The environment is .venv, or the folder in DHCONVEX_VENV.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("DHCONVEX_VENV", ROOT / ".venv")).resolve()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
EVERYTHING = ".[dev]"
SITE = ROOT / "build" / "site"


def python(*arguments: str) -> None:
    status = subprocess.call([str(PYTHON), *arguments], cwd=ROOT)
    if status:
        sys.exit(status)


def receipt(target: str) -> Path:
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{target}".encode())
    return ENVIRONMENT / f"installed-{state.hexdigest()[:12]}"


def install(target: str) -> None:
    """Install once for each target and each state of pyproject.toml."""
    if receipt(target).exists() or receipt(EVERYTHING).exists():
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True)
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target)
    receipt(target).touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("dhconvex needs Python 3.11 or later.")
    if arguments == ["example"]:
        install(".")
        (ROOT / "out").mkdir(exist_ok=True)
        outputs = ["-o", "out/wing.csv", "--certificate", "out/wing.npz", "--plot", "out/wing.png"]
        python("-m", "dhconvex", "stabilize", "examples/wing.csv", *outputs)
        python("-m", "dhconvex", "verify", "out/wing.csv", "out/wing.npz")
    elif arguments[:1] == ["test"]:
        install(EVERYTHING)
        options = ["-q", "-n", "auto", "--maxprocesses", "4", "-m", "not slow"]
        python("-m", "pytest", *options, *arguments[1:])
    elif arguments == ["docs"]:
        install(".[docs]")
        # A page that was kept from an earlier build would not repeat its warnings.
        shutil.rmtree(SITE, ignore_errors=True)
        python("-m", "sphinx", "--quiet", "--fail-on-warning", "-c", "docs/site", ".", str(SITE))
        print(f"Open {(SITE / 'index.html').as_uri()}")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
