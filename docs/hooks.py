"""MkDocs hooks for links that leave docs/, such as ../examples/cited_prompt.py.

In a clone those links work as they are. The site gets a page for each such file, and the links lead there.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parent.parent
COPIES = "repository/"
LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def repository_path(uri):
    return uri.removeprefix(COPIES).removesuffix(".md") if uri.startswith(COPIES) else f"docs/{uri}"


def site_uri(path):
    return path.removeprefix("docs/") if path.startswith("docs/") else f"{COPIES}{path}.md"


def linked(uri, link):
    """The path in the repository that a link on a page leads to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(repository_path(uri)), link))


def is_prose(uri):
    return repository_path(uri).endswith(".md")


def page_of(path):
    text = (ROOT / path).read_text("utf-8")
    return text if path.endswith(".md") else f"# {path}\n\n````{Path(path).suffix[1:] or 'text'}\n{text}\n````\n"


def on_files(files, config):
    pending = list(files.documentation_pages())
    while pending:
        page = pending.pop()
        for link in LINK.findall(page.content_string) if is_prose(page.src_uri) else ():
            path = linked(page.src_uri, link)
            if (ROOT / path).is_file() and not files.get_file_from_path(site_uri(path)):
                copy = File.generated(
                    config, site_uri(path), content=page_of(path), inclusion=InclusionLevel.NOT_IN_NAV
                )
                files.append(copy)
                pending.append(copy)
    return files


def on_page_markdown(markdown, page, **_):
    uri = page.file.src_uri

    def relinked(link):
        path = linked(uri, link[0])
        return posixpath.relpath(site_uri(path), posixpath.dirname(uri) or ".") if (ROOT / path).is_file() else link[0]

    return LINK.sub(relinked, markdown) if is_prose(uri) else markdown
