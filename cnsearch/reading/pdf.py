"""PDF. Pages are separated by form feeds, which is how a hit knows its page."""

import re
import threading

import pypdfium2

from cnsearch.errors import SourceError
from cnsearch.reading.archives import ENCRYPTED, parsing
from cnsearch.reading.content import PAGE_BREAK, Content

_PASSWORD_ERRORS = (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
_PRINTER_TITLE = re.compile(r"untitled|제목 없음|PowerPoint .*|Microsoft Word - .*|<[0-9A-F]+>|.*\.\w{3,4}", re.I)
_pdfium = threading.Lock()  # the library is not thread-safe


def read_pdf(data: bytes, source: str, encoding: str | None) -> Content:
    with _pdfium, parsing(source, "PDF"):
        try:
            document = pypdfium2.PdfDocument(data)
        except pypdfium2.PdfiumError as error:
            if getattr(error, "err_code", None) in _PASSWORD_ERRORS:
                raise SourceError(source, ENCRYPTED) from None
            raise
        try:
            pages = []
            for page in document:
                pages.append(page.get_textpage().get_text_range())
                page.close()
            title = document.get_metadata_value("Title").strip()
        finally:
            document.close()
    if not any(page.strip() for page in pages):
        raise SourceError(source, "it has no text, and is probably scanned; run OCR on it first")
    # PDFium marks the hyphen of a word that is split across lines.
    text = PAGE_BREAK.join(re.sub("[\x02\ufffe]", "", page).replace(PAGE_BREAK, " ") for page in pages)
    return Content(text, "" if _PRINTER_TITLE.fullmatch(title) else title)
