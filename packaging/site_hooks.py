"""MkDocs hooks: pages from outside docs/, links into the source tree, and equations as MathML."""

import posixpath
import re
from pathlib import Path

import nbformat
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOK = "examples/python/tour.ipynb"
# `make docs` knits the vignette into this folder.
KNITTED = ROOT / "build" / "vignette"
AT_THE_ROOT = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
}
# Each page that is kept elsewhere, by its path in the repository.
PAGES = {
    **AT_THE_ROOT,
    NOTEBOOK: "tutorial-python.md",
    "bindings/r/vignettes/peerreg.Rmd": "tutorial-r.md",
}
REFERENCE = (
    "PEER",
    "Signal",
    "load",
    "read_plink",
    "Genotypes",
    "simulate",
    "peer_path",
    "PathResult",
    "PeerWarning",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(name: str, content: str | bytes) -> None:
        files.append(File.generated(config, name, content=content))

    for source, name in AT_THE_ROOT.items():
        add(name, (ROOT / source).read_text())
    entries = "\n\n".join(f"::: peerreg.{name}" for name in REFERENCE)
    add("python-reference.md", f"# Python reference\n\n{entries}\n")

    notebook = nbformat.read(ROOT / NOTEBOOK, as_version=4)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # A progress bar overwrites itself.
            if "text" in output:
                output.text = output.text.split("\r")[-1]
    text, resources = MarkdownExporter().from_notebook_node(notebook)
    # The theme styles only the tables that have no class.
    add("tutorial-python.md", text.replace('<table border="1" class="dataframe">', "<table>"))
    for name, picture in resources["outputs"].items():
        add(name, picture)

    _, _, body = (KNITTED / "peerreg.md").read_text().split("---\n", 2)
    add("tutorial-r.md", f"# Tutorial: R\n{body}")
    for picture in KNITTED.glob("figure/*"):
        add(f"figure/{picture.name}", picture.read_bytes())
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = "" if page.file.src_uri in AT_THE_ROOT.values() else "docs"

    def relink(link: re.Match[str]) -> str:
        text, target, anchor = link[1], link[2], link[3] or ""
        path = posixpath.normpath(posixpath.join(folder, target))
        if path in PAGES or path.startswith("docs/"):
            return f"[{text}]({PAGES.get(path, path.removeprefix('docs/'))}{anchor})"
        if not (ROOT / path).exists():
            raise PluginError(f"{page.file.src_uri} links to {path}, which does not exist")
        return text

    markdown = re.sub(r"\[([^\]\n]*)\]\(([^):#\s]+)(#[^)]*)?\)", relink, markdown)
    return re.sub(r"(?s)```math\n(.*?)\n```", equation, markdown)


def equation(fenced: re.Match[str]) -> str:
    return f"<div>{convert(fenced[1], display='block')}</div>"
