"""Make a site of pages that are written to be read in the repository. mkdocs.yml loads this."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?![a-z]+:)([^)#\s]+)(#[^)]*)?\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, and each file outside docs/ that a page links to, such as a notebook."""
    docs = Path(config.docs_dir).resolve()
    readme = docs.parent / "README.md"
    pages = [readme, *(docs / file.src_uri for file in files.documentation_pages())]
    linked = dict.fromkeys([readme, *(target for page in pages for target in _targets(page))])
    for path in linked:
        if path.is_file() and not path.is_relative_to(docs):
            files.append(File.generated(config, _in_site(path, docs), abs_src_path=str(path)))
    listed = [path for path in [readme, *_targets(readme, "|"), *pages] if path in pages]
    config.nav = [_in_site(path, docs) for path in dict.fromkeys(listed)]
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Point each link at its target's place in the site. A folder has none, so it is only named."""
    folder, docs = Path(page.file.abs_src_path or "").parent, Path(config.docs_dir).resolve()

    def moved(link: re.Match[str]) -> str:
        target = (folder / link[3]).resolve()
        if target.is_dir():
            return f"`{link[2].strip('`')}`"
        if not target.exists():
            return link[0]  # for mkdocs to report
        path = os.path.relpath(_in_site(target, docs), Path(page.file.src_uri).parent)
        return f"{link[1]}[{link[2]}]({Path(path).as_posix()}{link[4] or ''})"

    return _LINK.sub(moved, markdown)


def _targets(page: Path, line_start: str = "") -> list[Path]:
    lines = [x for x in page.read_text(encoding="utf-8").splitlines() if x.startswith(line_start)]
    return [(page.parent / link[3]).resolve() for link in _LINK.finditer("\n".join(lines))]


def _in_site(path: Path, docs: Path) -> str:
    if path == docs.parent / "README.md":
        return "index.md"
    return path.relative_to(docs if path.is_relative_to(docs) else docs.parent).as_posix()
