"""The formats of file that can hold a table. To add one, write its `FileFormat` in a new module and list it here."""

from mse.errors import InputError
from mse.inputs.lowestoft import surveys
from mse.inputs.tables import delimited, r_file, workbook
from mse.inputs.tables.cells import Reading, TableFile
from mse.notices import Notices

# The first format that recognises a file reads it. Text accepts any file, so it stays last.
FORMATS = [
    workbook.FORMAT,
    r_file.FORMAT,
    surveys.FORMAT,
    delimited.FORMAT,
]
SUFFIXES = tuple(suffix for file_format in FORMATS for suffix in file_format.suffixes)


def readings(file: TableFile, notices: Notices) -> list[Reading]:
    """Return the ways to see a file as rows of cells, the most likely first."""
    file_format = next(candidate for candidate in FORMATS if candidate.recognises(file.content))
    for other in FORMATS:
        key = other.table_key
        if key and key != file_format.table_key and getattr(file, key) is not None:
            raise InputError(f"{file.path}: this file is not {other.name}, so it has no {key}s. Remove '{key}'.")
    return file_format.read(file, notices)
