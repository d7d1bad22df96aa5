"""Writes `results.nc` a block at a time, so that memory does not grow with the replicates."""

import json
import os
from collections.abc import Mapping, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from hcr import Limit
from mse.core.estimates import Status
from mse.results.chunks import Chunk
from mse.results.folder import make_room
from mse.results.format import FORMAT_VERSION
from mse.results.notices import notice_attributes
from mse.results.reference_points import note_attributes
from mse.results.variables import describe
from mse.study.study import Study
from mse.version import __version__

FLAGS: dict[str, type[IntEnum]] = {"limit": Limit, "fit_status": Status}
BYTES_TO_DESCRIBE = 20_000  # more than HDF5 needs for a new variable and the index of its chunks


class ResultsWriter:
    """Writes one results file, as a context manager. A variable is created when it is first written."""

    def __init__(self, path: Path, study: Study, procedures: Sequence[str], chunk_replicates: int) -> None:
        self.path = path
        self.units = study.settings.units
        self.chunk_replicates = chunk_replicates
        make_room(path, 0)
        self.hdf5 = h5py.File(path, "w", track_order=True, rdcc_nbytes=0)  # with no cache, its size is always known
        self.file = h5netcdf.File(self.hdf5, "w")
        self.variables: dict[str, Any] = {}
        try:
            self._make_room(0)
            self._write_coordinates(study, procedures)
            self._write_attributes(study)
            self._write_inputs(study)
        except BaseException:
            self.__exit__()
            raise

    def _write_coordinates(self, study: Study, procedures: Sequence[str]) -> None:
        cells = next(iter(study.scenarios.values()))  # of the reference set
        calendar = study.calendar
        self.coordinates(
            procedure=procedures,
            scenario=list(study.scenarios),
            replicate=range(study.settings.replicates),
            year=calendar.years,
            fleet=list(study.data.catch),
            area=range(1, study.recorded.area_count + 1),
            series=list(cells[0].model.indices),
            decision=[decision.year for decision in calendar.decisions],
            reference_cell=[cell.name for cell in cells],
        )

    def _write_attributes(self, study: Study) -> None:
        self.set_attributes(
            format_version=np.int32(FORMAT_VERSION),
            package_version=__version__,
            title=study.settings.name,
            last_history_year=np.int32(study.calendar.history[-1]),
            study=json.dumps(study.document.values),
            study_text=study.document.text,
            data_sha256=json.dumps(study.data.hashes),
            **({"estimated_catch_year": np.int32(year)} if (year := study.data.estimated_catch_year) else {}),
            **notice_attributes(study.notices),
            **note_attributes(study.scenarios),
        )

    def _write_inputs(self, study: Study) -> None:
        """Writes the variables that come from the study itself, and need no simulation."""
        cells = next(iter(study.scenarios.values()))  # of the reference set
        calendar = study.calendar
        self.write("cell_weight", np.array([cell.weight for cell in cells]))
        self.write("tac_year", np.array([decision.in_force.start for decision in calendar.decisions], np.int32))
        self.write("real_catch", study.data.catch.reindex(calendar.years).to_numpy(dtype=float))
        if study.recorded.areas:
            self.write("fleet_area", 1 + np.array(study.recorded.areas.of_fleets, np.int32))
        real_indices = [study.data.index(name, calendar.years) for name in cells[0].model.indices]
        self.write("real_index", np.array(real_indices).T)

    def __enter__(self) -> "ResultsWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()
        self.hdf5.flush()
        size = self.hdf5.id.get_filesize()
        self.hdf5.close()
        os.truncate(self.path, size)  # gives back the disk space that `make_room` reserved

    def _make_room(self, more_bytes: int) -> None:
        make_room(self.path, self.hdf5.id.get_filesize() + more_bytes)

    def coordinates(self, **labels: Sequence[Any]) -> None:
        """Creates a dimension for each keyword, with these labels. They are either text or whole numbers."""
        for name, values in labels.items():
            if not len(values):  # netCDF would take a size of zero to mean unlimited
                continue
            self._make_room(4 * len(values))
            self.file.dimensions[name] = len(values)
            is_text = isinstance(values[0], str)
            variable = self.file.create_variable(name, (name,), h5py.string_dtype() if is_text else np.int32)
            variable[:] = np.array(values, dtype=object if is_text else np.int32)

    def set_attributes(self, **attributes: Any) -> None:
        self._make_room(sum(4 * len(str(value)) for value in attributes.values()))
        self.file.attrs.update(attributes)

    def write(self, name: str, values: np.ndarray) -> None:
        """Writes the whole of a variable that is the same in all scenarios."""
        if values.size:
            self._make_room(values.nbytes)
            self._create(name, values.dtype)[...] = values

    def write_chunks(self, chunks: Mapping[str, Chunk], **start: int) -> None:
        """Writes a block. `start` is the index of its scenario, of its first replicate, and of any procedure."""
        self._make_room(sum(chunk.stream.nbytes + BYTES_TO_DESCRIBE for chunk in chunks.values()))
        for name, chunk in chunks.items():
            if name not in self.variables:
                self.variables[name] = self._create(name, chunk.dtype)
            offsets = [start.get(dimension, 0) for dimension in describe(name).dimensions]
            self.variables[name].id.write_direct_chunk(offsets, chunk.stream)

    def _create(self, name: str, dtype: np.dtype) -> h5py.Dataset:
        description = describe(name)
        storage = self._storage_options(description.dimensions, dtype)
        variable = self.file.create_variable(name, description.dimensions, dtype, **storage)
        variable.attrs["long_name"] = description.long_name
        if description.in_catch_units:
            variable.attrs["units"] = self.units
        if name in FLAGS:
            variable.attrs["flag_values"] = np.array(list(FLAGS[name]), dtype=np.int8)
            variable.attrs["flag_meanings"] = " ".join(flag.name.lower() for flag in FLAGS[name])
        return self.hdf5[name]

    def _storage_options(self, dimensions: tuple[str, ...], dtype: np.dtype) -> dict[str, Any]:
        options: dict[str, Any] = {"fillvalue": np.nan} if dtype.kind == "f" else {}
        if "scenario" in dimensions:
            options |= {"chunks": self._chunk_shape(dimensions), "compression": "gzip", "compression_opts": 1}
        else:
            options["fletcher32"] = True  # a checksum; the chunks of the other variables already end in one
        return options

    def _chunk_shape(self, dimensions: tuple[str, ...]) -> tuple[int, ...]:
        """A chunk is one block of replicates, of one procedure in one scenario. It spans every other dimension."""
        sizes = {"procedure": 1, "scenario": 1, "replicate": self.chunk_replicates}
        if "nearby_run" in dimensions:
            sizes["nearby_run"] = 1
            sizes["nearby_replicate"] = min(self.chunk_replicates, self.file.dimensions["nearby_replicate"].size)
        return tuple(sizes.get(dimension) or self.file.dimensions[dimension].size for dimension in dimensions)
