"""One statement about the data."""

from dataclasses import dataclass
from typing import Literal

# A warning deserves a look. A problem means that no passive model can be trusted.
Level = Literal["ok", "note", "warning", "problem"]


@dataclass(frozen=True)
class Finding:
    topic: str
    level: Level
    text: str  # whole sentences, with the remedy where there is one

    @property
    def serious(self) -> bool:
        return self.level in ("warning", "problem")
