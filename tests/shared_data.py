"""Files that are kept beside the checkout, not in it."""

from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared_file(relative):
    path = SHARED_DATA / relative
    if not path.exists():
        pytest.skip(f"{relative} is not in a shared/data folder beside the checkout")
    return path
