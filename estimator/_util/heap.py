"""Room for a fit's arrays, in a process that belongs to someone else.

The GNU C library hands the free top of its heap back to the system after each batch of a fit, only to ask for it again.
That can take a third of the time. So one block is held above a free stretch, which the arrays then use. This changes no
setting, ends with the fit, and does nothing with another allocator.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

import numpy as np

#: The stretch has about 32 MB, in blocks that are just small enough to come from the heap.
_BLOCK_BYTES, _N_BLOCKS = 120_000, 280
#: Set once the process keeps its freed memory anyway. See ``allocator``.
keeps_freed_memory = Event()


@contextmanager
def reserve_on_heap() -> Iterator[None]:
    """Hold that room. It takes about a millisecond, and only what the fit writes to becomes resident."""
    n_blocks = 0 if keeps_freed_memory.is_set() else _N_BLOCKS
    blocks = [np.empty(_BLOCK_BYTES, dtype=np.uint8) for _ in range(n_blocks)]
    blocks.sort(key=lambda block: block.ctypes.data)
    del blocks[:-1]
    yield
