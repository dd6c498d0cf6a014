from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Encoder:
    lengths: NDArray[np.uint32]
    max_frequencies: NDArray[np.uint32]
    def __init__(self, widths: NDArray[np.uint8], fields: int, write: Callable[[bytes], object]) -> None: ...
    def add_counted(self, key: bytes, documents: NDArray[Any], frequencies: NDArray[Any]) -> None: ...
    def finish(self) -> dict[str, bytes]: ...
