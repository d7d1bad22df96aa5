"""MkDocs hooks for the links that cross the edge of docs/.

Every link is written so that it works in the repository. MkDocs knows only the files in docs/, so these hooks add
README.md and CHANGELOG.md to the site, where their links and anchors are checked like those of any other page. A link
to any other file of the repository is checked here, and is shown in the site as plain text.
"""

import logging
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks")  # in strict mode, a warning fails the build

PAGE_OF_FILE = {"README.md": "overview.md", "CHANGELOG.md": "changelog.md"}
FILE_OF_PAGE = {page: file for file, page in PAGE_OF_FILE.items()}

# A block of code is matched first, so that text inside it is not taken for a link.
CODE_OR_LINK = re.compile(
    r"^```.*?^```|\[(?P<text>[^\[\]]*)\]\((?P<path>[^)#:\s]+)(?P<anchor>#[^)\s]*)?\)", re.DOTALL | re.MULTILINE
)


def _repository(config: MkDocsConfig) -> Path:
    return Path(config.docs_dir).parent


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, page in PAGE_OF_FILE.items():
        text = (_repository(config) / name).read_text(encoding="utf-8")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    source = FILE_OF_PAGE.get(page.file.src_uri, f"docs/{page.file.src_uri}")  # its path in the repository

    def link_in_site(match: re.Match[str]) -> str:
        if match["path"] is None:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(source), match["path"]))
        if not (_repository(config) / target).exists():
            log.warning("%s has a link to '%s', which does not exist.", source, match["path"])
            return match["text"]
        if target not in PAGE_OF_FILE and not target.startswith("docs/"):
            return match["text"]
        target_in_site = PAGE_OF_FILE.get(target, target.removeprefix("docs/"))
        path = posixpath.relpath(target_in_site, posixpath.dirname(page.file.src_uri) or ".")
        return f"[{match['text']}]({path}{match['anchor'] or ''})"

    return CODE_OR_LINK.sub(link_in_site, markdown)
