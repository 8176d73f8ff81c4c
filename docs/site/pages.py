"""What the site adds to the repository's files: a sidebar, a front page, and pages for scripts."""

import json
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx


def toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", *options, *entries, "```", ""])


def sidebar(app: Sphinx) -> str:
    parts = {caption: list(pages) for caption, pages in app.config.navigation.items()}
    named = set(re.findall(r"docs/[\w-]+", str(parts)))
    others = sorted(page for page in app.env.found_docs - named if page.startswith("docs/"))
    next(iter(parts.values())).extend(others)
    return "".join(toctree(pages, f":caption: {caption}") for caption, pages in parts.items())


def listing(code: str) -> str:
    return f"````python\n{code}\n````"


def script_page(path: Path, text: str) -> str:
    download = f"{{download}}`Download {path.name} <{path.name}>`"
    if path.suffix == ".py":
        blocks = [f"# {path.name}", download, listing(text)]
    else:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
        blocks = [listing(source) if kind == "code" else source for kind, source in cells]
        blocks.insert(1, f"{download} to run it and see its output.")
    return "\n\n".join(["---\norphan: true\n---", *blocks])


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(page))
    if path.suffix != ".md":
        source[0] = script_page(path, source[0])
    elif page == app.config.root_doc:
        source[0] += sidebar(app)


def write_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_config_value("navigation", {}, "env")
    app.connect("source-read", complete)
    app.connect("build-finished", write_front_page)
