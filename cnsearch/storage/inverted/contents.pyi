from collections.abc import Mapping

class Inverted:
    def __init__(self, sections: Mapping[str, object], count: int, fields: int, has_positions: bool) -> None: ...
