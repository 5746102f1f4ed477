"""Where a Python process of ours looks for its modules."""

import os
import sys
from pathlib import Path
from types import ModuleType


def libraries_first(*needed: ModuleType) -> list[str]:
    """Return `sys.path`, led by the folders of the standard library, Manyport and the `needed`.

    A new process imports them afresh, and would run a user's signal.py or numpy.py in their place.
    """
    ours = Path(__file__).resolve().parents[1]
    libraries = {ours, *(Path(str(each.__file__)).parents[1].resolve() for each in needed)}
    standard = Path(os.__file__).parent.resolve()
    folders = [*(Path(str(entry)).resolve() for entry in sys.path), ours]
    folders.sort(key=lambda each: each not in libraries and standard not in (each, each.parent))
    return list(map(str, folders))
