"""The stages of a long fit, saved so that an interrupted one can go on."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netgen.compression import Compressed
from netgen.data import NetworkData, read_npz_arrays
from netgen.errors import InputError
from netgen.files import PathLike, atomic_output
from netgen.fitting.options import FitOptions
from netgen.model import RationalFunctions
from netgen.model.least_squares import SampledGroup

_LAYOUT = 1  # part of each name, so that files of another layout are never read


@dataclass(frozen=True)
class Checkpoint:
    """Files in `folder`, named by a digest of the data and the options. None keeps nothing."""

    folder: Path | None
    key: str

    @classmethod
    def of(cls, folder: PathLike | None, data: NetworkData, options: FitOptions) -> "Checkpoint":
        if folder is None:
            return cls(None, "")
        digest = zlib.crc32(repr((_LAYOUT, options)).encode())
        for array in (data.freq_hz, data.z0, *data.s):
            digest = zlib.crc32(np.ascontiguousarray(array).data, digest)
        return cls(Path(folder), f"{digest:08x}")

    def save_compressed(self, compressed: Compressed) -> None:
        groups = compressed.groups
        self._save(
            "compressed",
            **{name: value for name, value in vars(compressed).items() if name != "groups"},
            values=compressed.values,
            weights=np.stack([group.weights for group in groups]),
            shapes=[(group.values.shape[1], group.zeros) for group in groups],
        )

    def load_compressed(self) -> Compressed | None:
        saved = self._load("compressed")
        if saved is None:
            return None
        widths, zeros = saved.pop("shapes").T
        values = np.hsplit(saved.pop("values"), np.cumsum(widths)[:-1])
        groups = tuple(map(SampledGroup, values, saved.pop("weights"), zeros.tolist()))
        fields = {name: array if array.ndim else array.item() for name, array in saved.items()}
        return Compressed(groups=groups, **fields)

    def save_round(self, index: int, functions: RationalFunctions) -> None:
        self._save("enforcement", index=index, **vars(functions))

    def load_round(self, poles: np.ndarray) -> tuple[int, RationalFunctions] | None:
        """Return where enforcement stood, if that was with these poles."""
        saved = self._load("enforcement")
        if saved is None or saved["poles"].shape != poles.shape:
            return None
        if not np.allclose(saved["poles"], poles, rtol=1e-9, atol=0):
            return None
        return int(saved.pop("index")), RationalFunctions(**saved)

    def _save(self, stage: str, **arrays: Any) -> None:
        if self.folder is not None:
            with atomic_output(self.folder / f"{self.key}-{stage}.npz") as scratch:
                np.savez(scratch, allow_pickle=False, **arrays)

    def _load(self, stage: str) -> dict[str, Any] | None:
        if self.folder is None:
            return None
        try:
            return dict(read_npz_arrays(self.folder / f"{self.key}-{stage}.npz"))
        except InputError:
            return None  # missing or damaged: the stage runs again
