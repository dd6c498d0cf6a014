"""However a file is damaged, its reader gives text or a reason."""

import io
import random
import re
import zipfile
import zlib

import office
import pytest

import cnsearch
from cnsearch.errors import SourceError
from cnsearch.reading.dispatch.registry import DOCUMENT_READERS

TEXT = "apples and pears"
EXAMPLES = office.examples(TEXT)
ROUNDS = 60
ODD = [b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\xff\xff\xff\xff", b"<![", b"&#xD800;", b"{", b"=?x?b?", b"\xed\xa0\x80"]


def with_bytes_changed(data, chance):
    changed = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(changed) + 1)
        odd, stretch = chance.choice([*ODD, chance.randbytes(1)]), chance.randrange(1, 40)
        match chance.randrange(8):
            case 0:
                del changed[at:]
            case 1:
                del changed[at : at + stretch]
            case 2:
                changed[at:at] = changed[at : at + stretch] * 3
            case _:
                changed[at : at + len(odd)] = odd
    return bytes(changed)


def with_xml_changed(data, chance):
    """Most of these changes leave the XML well-formed, so that they reach the code behind the parser."""
    pattern, substitutes = chance.choice(
        [
            (rb'(?<==")[^"]*', [b"", b"-1", b"../../x", b"/", b"r0", b"9" * 30]),
            (rb"<([\w:]+)[^<>]*>.*?</\1>|<[^<>]*/>", [b"", rb"\g<0>\g<0>", b"<x>" * 150 + b"</x>" * 150]),
            (rb' [\w:]+="[^"]*"', [b""]),
        ]
    )
    if not (places := list(re.compile(pattern).finditer(data, 1))):
        return with_bytes_changed(data, chance)
    place = chance.choice(places)
    return data[: place.start()] + place.expand(chance.choice(substitutes)) + data[place.end() :]


def with_a_part_changed(data, chance):
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice(list(members))
    if change := chance.choice([with_xml_changed, with_xml_changed, with_bytes_changed, None]):
        members[name] = change(members[name], chance)
    else:
        del members[name]
    return office.zipped(members)


def with_a_stream_changed(data, chance):
    import olefile

    container = olefile.OleFileIO(io.BytesIO(data))
    chosen, tree = chance.choice(container.listdir()), {}
    for path in container.listdir():
        content, folder = container.openstream(path).read(), tree
        if path == chosen and path[0] == "BodyText":
            content = zlib.compress(with_bytes_changed(zlib.decompress(content, -15), chance), wbits=-15)
        elif path == chosen:
            content = with_bytes_changed(content, chance)
        for name in path[:-1]:
            folder = folder.setdefault(name, {})
        folder[path[-1]] = content
    return office.compound(tree)


def test_every_reader_has_an_example():
    tried = {DOCUMENT_READERS[name[2:]] for name in EXAMPLES}
    assert set(DOCUMENT_READERS.values()) - tried == {"texts.plain:read_plain", "pages.ocr:read_image"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_damaged_file_gives_text_or_a_reason(tmp_path, name):
    path, whole = tmp_path / name, EXAMPLES[name]
    path.write_bytes(whole)
    assert any(TEXT in document.text for document in cnsearch.read(path))
    inside = {b"PK": with_a_part_changed, b"\xd0\xcf": with_a_stream_changed}.get(whole[:2], with_bytes_changed)
    for seed in range(ROUNDS):
        for change in (with_bytes_changed, inside):
            path.write_bytes(change(whole, random.Random(f"{name} {seed} {change is inside}")))
            try:
                documents = list(cnsearch.read(path))
            except SourceError as error:
                assert error.reason and error.source == str(path), seed
                continue
            assert len({document.id for document in documents}) == len(documents) > 0, seed
            assert all(len(f"{each.id}{each.title}{each.text}".encode()) < 100_000 for each in documents), seed
