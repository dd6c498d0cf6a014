"""From bytes to text, for every text file that cnsearch reads."""

import codecs
import re
import unicodedata

from cnsearch.errors import SourceError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 16
_USUAL = re.compile("[\t\n\r -~\u00a0-\u00ff\u1100-\u11ff\u2010-\u2030\u3000-\u303f가-힣\uff01-\uff5e]")
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_OTHER_ENCODINGS = ["cp1252", "cp932", "gb18030", "cp950", "cp1251", "johab"]
_REMEDY = "save it as UTF-8, or name its encoding with --encoding"


def codec_name(label: str) -> str | None:
    """Files labelled EUC-KR nearly always come from Windows, which writes its superset CP949."""
    try:
        name = codecs.lookup(label.lower().removeprefix("x-").replace("windows-949", "cp949").replace("-1987", "")).name
        b"".decode(name)
        "a".encode(name)
    except (LookupError, ValueError):
        return None
    return "cp949" if name == "euc_kr" else name


def wide_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 where the bytes make sense in no other way."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    sample = head[:_SAMPLE]
    if b"\0" in sample:
        for name in ("utf-16-le", "utf-16-be"):
            text = sample.decode(name, "ignore")
            if text and len(_USUAL.findall(text)) > 0.8 * len(text):
                return name
    return None


def _reads_as_korean(text: str) -> bool:
    """Other code pages often decode as CP949, but then into rare syllables and Hanja."""
    wide = [character for character in text[:_SAMPLE] if character > "\x7f"]
    syllables = [character for character in wide if "가" <= character <= "힣"]
    common = sum(len(syllable.encode("euc_kr")) == 2 for syllable in syllables)
    return common >= 0.7 * len(syllables) and text[:_SAMPLE].count("\ufffd") <= 0.1 * len(wide)


def _guess(data: bytes, declared: str | None) -> str | None:
    """The encoding that the bytes are in, even if a few of them are damaged."""
    lenient = data.decode("utf-8", "replace")
    bad = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) - bad > 3 * bad:
        return "utf-8"
    if declared and not declared.startswith("utf") and declared != "ascii":
        return declared
    if _reads_as_korean(data.decode("cp949", "replace")):
        return "cp949"
    if not re.search(b"[\x80-\xff]{3}", data) and not re.search(b"[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"  # accents and quotation marks among ASCII
    from charset_normalizer import from_bytes

    best = from_bytes(data[: 16 * _SAMPLE], cp_isolation=_OTHER_ENCODINGS).best()
    return best.encoding if best and best.coherence > 0 else None


def decode(
    data: bytes, source: object, *, encoding: str | None = None, declared: str | None = None, line: int = 1
) -> str:
    """Clean text: composed Hangul, and \\n for every line end.

    A mark decides first; then valid UTF-8; then the user's ``encoding``, the file's ``declared`` one, or a guess.
    """
    name = wide_encoding(data)
    if name is None:
        try:
            return clean(_textual(data.decode("utf-8"), source))
        except UnicodeDecodeError:
            _textual(data[:_SAMPLE].decode("latin-1"), source)
            name = encoding or _guess(data, codec_name(declared) if declared else None)
    if name is None:
        raise SourceError(source, f"its encoding cannot be told; {_REMEDY}")
    try:
        return clean(data.decode(name))
    except UnicodeDecodeError as error:
        line += data[: error.start].decode(name, "ignore").count("\n")
        raise SourceError(source, f"the bytes here are not valid {name.upper()}; {_REMEDY}", line) from None


def _textual(text: str, source: object) -> str:
    sample = text[:_SAMPLE].rstrip("\0")
    if len(_CONTROL.findall(sample)) > 2 + 0.02 * len(sample):
        raise SourceError(source, "it holds binary data, not text")
    return text


def clean(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n")).removeprefix("\ufeff")
