"""A block's values, packed as `results.nc` holds them. Workers do the packing, so that it is done in parallel."""

import zlib
from typing import NamedTuple

import numpy as np

from mse.cache import Record

LARGEST_CHUNK = 5000  # in replicates; HDF5 allows a chunk 4 GB
COMPRESSED = {  # others hardly shrink
    *("catch", "tac", "catch_shortfall", "catch_by_fleet", "index"),
    *("fitted_index", "past_ssb", "reported_over_true_catch"),
    *("nearby_catch", "nearby_tac", "nearby_catch_shortfall"),
}


class Chunk(NamedTuple):
    """A zlib stream, which is what HDF5's gzip filter reads. It ends in a checksum, even if nothing is compressed."""

    stream: np.ndarray
    dtype: np.dtype


def pack(record: Record, replicates: int, owner: str) -> Record:
    """Each variable of `record` as a chunk of so many replicates, to be found again by `unpack`."""
    packed = {}
    for name, values in record.items():
        if values.size:
            missing = replicates - len(values)  # HDF5 stores the last chunk whole
            whole = np.pad(values, [(0, missing)] + [(0, 0)] * (values.ndim - 1)) if missing else values
            stream = zlib.compress(np.ascontiguousarray(whole).data, level=int(name in COMPRESSED or missing > 0))
            packed[f"{owner}:{values.dtype.name}:{name}"] = np.frombuffer(stream, np.uint8)
    return packed


def unpack(packed: Record, owner: str) -> dict[str, Chunk]:
    """By variable."""
    keys = ((key.split(":"), stream) for key, stream in packed.items() if key.startswith(f"{owner}:"))
    return {name: Chunk(stream, np.dtype(dtype)) for (_, dtype, name), stream in keys}
