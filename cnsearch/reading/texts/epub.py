"""EPUB books: HTML files in a ZIP, and a list of them in reading order."""

from cnsearch.errors import SourceError
from cnsearch.reading.containers import archives
from cnsearch.reading.content import Content
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.flow import joined
from cnsearch.reading.texts.markup import named, read_html
from cnsearch.reading.titles import first_title


def read_epub(data: bytes, source: str, options: ReadOptions) -> Content:
    archive = archives.open_archive(data, source)
    container = archives.xml_part(archive, "META-INF/container.xml", source)
    path = next((entry.get("full-path", "") for entry in named(container, "rootfile")), "content.opf")
    package = archives.xml_part(archive, path, source)
    items = {item.get("id"): archives.linked_part(path, item.get("href", "")) for item in named(package, "item")}
    chapters = dict.fromkeys(items[key] for entry in named(package, "itemref") if (key := entry.get("idref")) in items)
    locked = named(archives.optional_part(archive, "META-INF/encryption.xml", source), "CipherReference")
    if any(archives.linked_part("", entry.get("URI", "")) in chapters for entry in locked):  # fonts may be, without DRM
        raise SourceError(source, archives.PROTECTED)
    texts, faults = [], []
    for chapter in chapters:
        try:
            with archives.parsing(source, "EPUB"):
                texts.append(read_html(archives.unpack(archive, chapter), source, options).text)
        except SourceError as error:
            faults.append((chapter, error.reason))
    if not texts:
        raise SourceError(source, faults[0][1] if faults else "it is damaged: it lists no chapter")
    for chapter, reason in faults:
        warn(source, f"its chapter {chapter} was skipped: {reason}")
    return Content(joined(texts), first_title(*(title.text or "" for title in named(package, "title"))))
