import platform
import subprocess
import sys

import pytest

HOST = """
import resource, numpy as np
from estimator._util.heap import reserve_on_heap

def page_faults_of_batches():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(20):
        batch = [np.ones(10_000) for _ in range(100)]
        del batch
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

with reserve_on_heap():
    print(page_faults_of_batches())
print(page_faults_of_batches())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only the GNU C library trims its heap like this")
def test_batches_reuse_their_memory_only_while_the_reserve_is_held():
    printed = subprocess.run([sys.executable, "-c", HOST], capture_output=True, text=True, check=True).stdout
    within, afterwards = map(int, printed.split())
    assert 5 * within < afterwards  # Within, only the first of the 20 batches takes fresh pages.
