"""Give cvxopt's BLAS the kernels that suit this processor."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_info

_SETTING = "OPENBLAS_CORETYPE"
# By what a recent OpenBLAS has chosen: a name for the same instructions that old ones know too.
_KNOWN_AS = {
    "Haswell": "Haswell",
    "Zen": "Haswell",
    "SkylakeX": "SkylakeX",
    "Cooperlake": "SkylakeX",
    "SapphireRapids": "SkylakeX",
}


@contextmanager
def suited_kernels() -> Iterator[None]:
    """An OpenBLAS that loads within this takes the kernels that numpy's took, unless the user has named some.

    Some of cvxopt's wheels have one that knows no processor made after 2021, and then runs four times as slowly.
    """
    loaded = [] if _SETTING in os.environ else threadpool_info()
    names = [_KNOWN_AS[each["architecture"]] for each in loaded if each.get("architecture") in _KNOWN_AS]
    if not names:
        yield
        return
    os.environ[_SETTING] = names[0]
    try:
        yield
    finally:
        del os.environ[_SETTING]
