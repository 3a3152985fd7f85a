"""A lasting setting of the whole process. Only the command and the dashboard use it, since they own theirs."""

import numpy as np

from estimator._util.heap import keeps_freed_memory


def reuse_freed_memory(megabytes: int = 16) -> None:
    """Keep the allocator from handing memory back to the system after each batch of a fit, only to ask for it again.

    That can take half of a fit's time. The GNU C library keeps up to twice the size of the largest block freed so far,
    so one block of this size is freed here. It is never written to, and so costs no time.
    """
    np.empty(megabytes * 2**20, dtype=np.uint8)
    keeps_freed_memory.set()
