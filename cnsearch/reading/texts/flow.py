"""The text of an office format's XML, in reading order. The formats differ in little but their elements' names."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from cnsearch.reading.content import joined
from cnsearch.reading.texts.markup import attribute, local_name


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """What the elements mean, by their names without a namespace. Any other element only holds others."""

    text: Collection[str]
    """All character data inside these is text. Elsewhere it is a setting."""
    paragraphs: Collection[str]
    row: str
    cells: Collection[str]
    cell_break: str = " "
    """What separates the paragraphs of a cell."""
    marks: Mapping[str, str] = field(default_factory=dict)
    """Elements that stand for a character."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Elements that hold their text in an attribute, and its name."""
    unseen: Collection[str] = ()
    asides: Collection[str] = ()
    """Notes and the like, which go to the end so that they do not cut the sentence that they hang on."""
    alternatives: Collection[str] = ()
    """Each child of these shows the same thing to another version of the program."""


class _Flow:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.asides: list[str] = []

    def blocks(self, element: Element, is_text: bool = False) -> list[str]:
        """The element's own line, then what is anchored in it, such as a text box."""
        line: list[str] = []
        anchored: list[str] = []
        self._inside(element, line, anchored, is_text)
        return list(filter(None, ["".join(line).strip(), *anchored]))

    def _inside(self, element: Element, line: list[str], anchored: list[str], is_text: bool) -> None:
        name = local_name(element)
        is_text = is_text or name in self.dialect.text
        if is_text:
            line.append(element.text or "")
        children = list(element)
        if name in self.dialect.alternatives:
            children = [child for child in children if self._has_text(child)][:1]
        for child in children:
            self._visit(child, line, anchored, is_text)
            if is_text:
                line.append(child.tail or "")

    def _has_text(self, element: Element) -> bool:
        names = map(local_name, element.iter())
        return any(name in self.dialect.text or name in self.dialect.labels for name in names)

    def _visit(self, element: Element, line: list[str], anchored: list[str], is_text: bool) -> None:
        dialect, name = self.dialect, local_name(element)
        if name in dialect.unseen:
            return
        if name in dialect.asides:
            self.asides += self.blocks(element, is_text)
            return
        if name in dialect.paragraphs:
            blocks = self.blocks(element)
        elif name == dialect.row:
            blocks = ["\t".join(self.blocks(element))]
        elif name in dialect.cells:
            blocks = [dialect.cell_break.join(self.blocks(element))]
        elif name in dialect.labels:
            blocks = [attribute(element, dialect.labels[name]).strip(), *self.blocks(element)]
        else:
            line.append(dialect.marks.get(name, ""))
            self._inside(element, line, anchored, is_text)
            return
        if any(blocks):
            anchored += blocks
            if line and line[-1] != "\n":
                line.append("\n")  # the words on both sides stay apart, and the analyzer still joins a cut one


def flow_text(roots: Iterable[Element], dialect: Dialect) -> str:
    """Paragraphs and rows are separated by a blank line, and cells by a tab. An aside that repeats is given once."""
    flow = _Flow(dialect)
    body = [block for root in roots for block in flow.blocks(root)]
    return joined([*body, *dict.fromkeys(flow.asides)])
