"""A block's values, packed as `results.nc` holds them. Workers do the packing, so that it is done in parallel."""

import zlib
from typing import NamedTuple

import numpy as np

from mse.cache import Record

MAX_CHUNK_REPLICATES = 5000  # in replicates; HDF5 allows a chunk 4 GB
COMPRESSED = {  # the other variables hardly shrink
    "catch",
    "tac",
    "catch_shortfall",
    "catch_by_fleet",
    "landings_by_fleet",
    "discards_by_fleet",
    "catch_shortfall_by_fleet",
    "ssb0_by_year",
    "ssbmsy_by_year",
    "fmsy_by_year",
    "msy_by_year",
    "index",
    "fitted_index",
    "past_ssb",
    "reported_over_true_catch",
    "nearby_catch",
    "nearby_tac",
    "nearby_catch_shortfall",
    "nearby_catch_by_fleet",
    "nearby_landings_by_fleet",
    "nearby_discards_by_fleet",
    "nearby_catch_shortfall_by_fleet",
}


class Chunk(NamedTuple):
    """A zlib stream, which is what HDF5's gzip filter reads. It ends in a checksum, even if nothing is compressed."""

    stream: np.ndarray
    dtype: np.dtype


def to_chunks(record: Record, replicates: int, owner: str) -> Record:
    """Turns each variable of `record` into a chunk of so many replicates, under the key OWNER:DTYPE:NAME.

    `owner` tells apart the chunks of different procedures when they are kept in one record.
    """
    packed = {}
    for name, values in record.items():
        if not values.size:
            continue
        is_short = len(values) < replicates
        whole_chunk = _padded(values, replicates)
        compression_level = 1 if name in COMPRESSED or is_short else 0
        stream = zlib.compress(np.ascontiguousarray(whole_chunk).data, level=compression_level)
        packed[f"{owner}:{values.dtype.name}:{name}"] = np.frombuffer(stream, np.uint8)
    return packed


def _padded(values: np.ndarray, replicates: int) -> np.ndarray:
    """Adds replicates of zeros to a short block, since HDF5 stores even the last chunk whole."""
    missing = replicates - len(values)
    if not missing:
        return values
    other_axes = [(0, 0)] * (values.ndim - 1)
    return np.pad(values, [(0, missing), *other_axes])


def chunks_of(packed: Record, owner: str) -> dict[str, Chunk]:
    """The chunks that `to_chunks` made for this owner, by the name of their variable."""
    chunks = {}
    for key, stream in packed.items():
        if key.startswith(f"{owner}:"):
            _, dtype, name = key.split(":")
            chunks[name] = Chunk(stream=stream, dtype=np.dtype(dtype))
    return chunks
