from collections.abc import Callable

from cnsearch.tagging.language import Language
from cnsearch.tagging.morphemes import Morpheme, Stretch

class MecabLines:
    def __init__(
        self, language: Language, read: Callable[[str, tuple[Morpheme, ...]], tuple[tuple[Morpheme, ...], bool, bool]]
    ) -> None: ...
    def stretch(self, printed: str, text: str) -> Stretch: ...
