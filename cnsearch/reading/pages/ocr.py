"""Reading pictures of text with a local Tesseract."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache

from cnsearch import limits
from cnsearch.errors import CnsearchError, SourceError
from cnsearch.reading.content import Content
from cnsearch.reading.disk.opening import UnavailableError
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import still_working

_LANGUAGES = ("kor", "eng")
_INSTALL = {
    "darwin": "brew install tesseract tesseract-lang",
    "win32": "winget install UB-Mannheim.TesseractOCR, with Korean among its languages, and put it on the PATH",
}
_IMAGE = re.compile(
    rb"\x89PNG\r\n\x1a\n|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a|BM....\0\0\0\0|RIFF....WEBP|P5\n", re.DOTALL
)
_SHORTEST_IMAGE = 26
_LISTING_SECONDS = 30


@cache
def _languages(program: str) -> list[str]:
    try:
        listing = subprocess.run([program, "--list-langs"], capture_output=True, timeout=_LISTING_SECONDS, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return []
    return (listing.stdout + listing.stderr).decode("utf-8", "replace").split()


def require_tesseract() -> str:
    """The path of the program. Raises ``CnsearchError`` if it or its Korean or English data is missing."""
    program = shutil.which("tesseract")
    if program and set(_LANGUAGES) <= set(_languages(program)):
        return program
    _languages.cache_clear()
    missing = "Tesseract's Korean and English data" if program else "Tesseract"
    command = _INSTALL.get(sys.platform, "sudo apt-get install tesseract-ocr tesseract-ocr-kor")
    raise CnsearchError(f"OCR needs {missing}. To install it, run: {command}")


def recognize(image: bytes, source: str, *, dpi: int | None = None) -> str:
    # Tesseract takes what is not an image for a list of paths and URLs, and would open them.
    if len(image) < _SHORTEST_IMAGE or not _IMAGE.match(image):
        raise SourceError(source, "it is damaged, or is no image file")
    try:
        command = [require_tesseract(), "stdin", "stdout", "-l", "+".join(_LANGUAGES)]
    except CnsearchError as error:
        raise UnavailableError(source, str(error)) from None
    command += ["--dpi", str(dpi)] if dpi else []
    command += ["--psm", "4"]  # one column; by default it takes Korean tables for vertical text
    command += ["-c", "preserve_interword_spaces=1"]  # else it puts a space after each Korean syllable
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}  # its threads only slow each other down
    still_working()
    try:
        run = subprocess.run(
            command, input=image, capture_output=True, timeout=limits.OCR_SECONDS, env=environment, check=False
        )
    except subprocess.TimeoutExpired:
        raise SourceError(source, f"OCR went past the limit of {limits.OCR_SECONDS} seconds") from None
    except OSError as error:
        raise UnavailableError(source, f"Tesseract cannot be started ({error})") from None
    finally:
        still_working()
    if run.returncode:
        complaint = run.stderr.decode("utf-8", "replace").strip().partition("\n")[0]
        raise SourceError(source, f"OCR failed ({complaint or f'exit status {run.returncode}':.200})")
    return re.sub(" {2,}", " ", run.stdout.decode("utf-8", "replace").replace("\f", "\n\n")).strip()


def read_image(data: bytes, source: str, options: ReadOptions) -> Content:
    return Content(recognize(data, source))
