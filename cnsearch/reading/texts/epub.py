"""EPUB books: HTML files in a ZIP, and a list of them in reading order."""

from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import PROTECTED, Package, linked_part, parsing, unpack
from cnsearch.reading.content import Content, joined
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.markup import named, read_html
from cnsearch.reading.titles import first_title


def read_epub(data: bytes, source: str, options: ReadOptions) -> Content:
    package = Package(data, source)
    container = package.xml("META-INF/container.xml")
    path = next((entry.get("full-path", "") for entry in named(container, "rootfile")), "content.opf")
    listing = package.xml(path)
    items = {item.get("id"): linked_part(path, item.get("href", "")) for item in named(listing, "item")}
    chapters = dict.fromkeys(items[key] for entry in named(listing, "itemref") if (key := entry.get("idref")) in items)
    locked = named(package.optional("META-INF/encryption.xml"), "CipherReference")
    if any(linked_part("", entry.get("URI", "")) in chapters for entry in locked):  # fonts may be, without DRM
        raise SourceError(source, PROTECTED)
    texts, faults = [], []
    for chapter in chapters:
        try:
            with parsing(source, "EPUB"):
                texts.append(read_html(unpack(package.archive, chapter), source, options).text)
        except SourceError as error:
            faults.append((chapter, error.reason))
    if not texts:
        raise SourceError(source, faults[0][1] if faults else "it is damaged: it lists no chapter")
    for chapter, reason in faults:
        warn(source, f"its chapter {chapter} was skipped: {reason}")
    return Content(joined(texts), first_title(*(title.text or "" for title in named(listing, "title"))))
