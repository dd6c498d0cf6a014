"""A pager that opens a hit at its match. It is built in, so it works the same where there is no ``less``."""

from bisect import bisect_right
from collections.abc import Callable

from prompt_toolkit.application import Application
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, HSplit, Layout, Window
from prompt_toolkit.utils import get_cwidth
from rich.console import Console
from rich.text import Text

from cnsearch import Hit
from cnsearch.cli.terminal import marked, safe

_CONTEXT_LINES = 2


def document_text(hit: Hit) -> Text:
    return Text("\n\n").join(
        [marked(hit.title or hit.id, hit.title_spans, "bold"), marked(hit.text, hit.spans, lines=True)]
    )


def _wrap(text: str, width: int) -> list[tuple[int, int]]:
    """The span of each screen line, broken at a space where there is one."""
    lines, start, used, space = [], 0, 0, -1
    for at, character in enumerate(text):
        if character == "\n":
            lines.append((start, at))
            start, used = at + 1, 0
            continue
        used += get_cwidth(character)
        if used > width:
            end = space + 1 if space >= start else at
            lines.append((start, end))
            start, used = end, get_cwidth(text[end : at + 1])
        if character == " ":
            space = at
    return [*lines, (start, len(text))]


class _Pager:
    def __init__(self, out: Console, hit: Hit) -> None:
        self._out = out
        self._hit = hit
        self._text = safe(hit.text, lines=True)
        self._lines = _wrap(self._text, max(out.width - 1, 2))
        self._match_lines = sorted({self._line_of(start) for start, _ in hit.spans})
        first = hit.snippet_start + (hit.snippet_spans[0][0] if hit.snippet_spans else 0)
        self._top = 0
        self.scroll(self._line_of(first) - _CONTEXT_LINES)

    def _line_of(self, offset: int) -> int:
        return bisect_right(self._lines, (offset, len(self._text))) - 1

    @property
    def height(self) -> int:
        return max(self._out.height - 1, 1)

    def scroll(self, lines: int) -> None:
        self._top = max(min(self._top + lines, len(self._lines) - self.height), 0)

    def jump(self, direction: int) -> None:
        """To the next match, or the one before."""
        distances = [line - _CONTEXT_LINES - self._top for line in self._match_lines]
        self.scroll(min((d for d in distances if d * direction > 0), key=abs, default=0))

    def body(self) -> StyleAndTextTuples:
        pieces: StyleAndTextTuples = []
        for at, end in self._lines[self._top : self._top + self.height]:
            for start, stop in (span for span in self._hit.spans if span[0] < end and span[1] > at):
                pieces += ("", self._text[at:start]), ("bold ansiyellow", self._text[max(at, start) : min(stop, end)])
                at = min(stop, end)
            pieces.append(("", self._text[at:end] + "\n"))
        return pieces

    def status(self) -> str:
        seen = min(self._top + self.height, len(self._lines)) / len(self._lines)
        return f" q quit  n/N match  space page  {seen:4.0%}  {safe(self._hit.title or self._hit.id)}"


def page(out: Console, hit: Hit) -> None:
    pager, keys = _Pager(out, hit), KeyBindings()
    # The jamo are the same keys with the keyboard set to Hangul.
    actions: dict[str, Callable[[KeyPressEvent], None]] = {
        "q ㅂ escape c-c c-d": lambda event: event.app.exit(),
        "down j ㅓ enter": lambda _: pager.scroll(1),
        "up k ㅏ": lambda _: pager.scroll(-1),
        "space pagedown f ㄹ": lambda _: pager.scroll(pager.height),
        "pageup b ㅠ": lambda _: pager.scroll(-pager.height),
        "home g ㅎ": lambda _: pager.scroll(-len(hit.text)),
        "end G": lambda _: pager.scroll(len(hit.text)),
        "n ㅜ": lambda _: pager.jump(1),
        "N": lambda _: pager.jump(-1),
    }
    for names, action in actions.items():
        for name in names.split():
            keys.add(name)(action)
    status = Window(FormattedTextControl(pager.status), height=1, style="reverse")
    layout = Layout(HSplit([Window(FormattedTextControl(pager.body, show_cursor=False)), status]))
    Application[None](layout, key_bindings=keys, full_screen=True).run()
