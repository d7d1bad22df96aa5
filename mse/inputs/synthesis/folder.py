"""Finds the files of a run, and reads their text."""

import gzip
import hashlib
import re
import zlib
from pathlib import Path

from mse.errors import InputError
from mse.inputs.text import decode
from mse.notices import Notices

REPORT = "Report.sso"
REPORT_NAME = re.compile(r"(?P<before>.*?)report(?P<after>.*)\.sso(\.gz)?", re.IGNORECASE)
OTHER_REPORTS = ("forecast-", "forecast_", "comp", "cum")  # such as CompReport.sso
GZIP_MARK = b"\x1f\x8b"


def find_report(path: Path) -> Path:
    """The report that a path stands for. The path is that of the report itself, or of its folder."""
    try:
        if path.is_file():
            return path
        is_folder = path.is_dir()
    except OSError as error:
        raise _unreadable(path, error) from None
    if not is_folder:
        compressed = find_file(path.parent, path.name)
        if compressed is None:
            raise InputError(f"{path}: there is no such file or folder. Give the folder of a run, or its {REPORT}.")
        return compressed
    report = find_file(path, REPORT)
    if report is None:
        raise InputError(
            f"{path}: this folder has no {REPORT} or {REPORT}.gz. Give the folder in which Stock Synthesis was run."
        )
    return report


def find_file(folder: Path, name: str) -> Path | None:
    """The file of this name, in any letter case. A plain file is preferred to a gzipped one."""
    try:
        files = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise _unreadable(folder, error) from None
    for wanted in (name.lower(), f"{name.lower()}.gz"):
        for file in files:
            if file.name.lower() == wanted and file.is_file():
                return file
    return None


def beside_report(report: Path, name: str) -> Path | None:
    """Another file of the same run. With Report_A.sso, Forecast-report.sso is looked for as Forecast-report_A.sso.

    A file with the plain name is not taken if the folder has other reports, since it could belong to one of those.
    """
    parts = REPORT_NAME.fullmatch(report.name)
    before, after = (parts["before"], parts["after"]) if parts else ("", "")
    stem, suffix = name.split(".")
    if parts and (found := find_file(report.parent, f"{before}{stem}{after}.{suffix}")):
        return found
    others = [file for file in report.parent.iterdir() if is_report_name(file.name) and file.name != report.name]
    return None if others else find_file(report.parent, name)


def is_report_name(name: str) -> bool:
    parts = REPORT_NAME.fullmatch(name)
    return parts is not None and not parts["before"].lower().endswith(OTHER_REPORTS)


class RunFolder:
    """Reads the files of one run, and keeps a hash of their content."""

    def __init__(self, report: Path) -> None:
        self.report = report
        self._hash = hashlib.sha256()

    @property
    def sha256(self) -> str:
        return self._hash.hexdigest()

    def beside_report(self, name: str) -> Path | None:
        return beside_report(self.report, name)

    def lines(self, path: Path) -> list[str]:
        """The stripped lines of a file. The last is empty if the file ends with a line break."""
        content = _uncompressed(path)
        self._hash.update(content)
        try:
            text = decode(content, path, Notices())
        except InputError:
            raise InputError(
                f"{path}: this is not a text file. Give the file as Stock Synthesis wrote it, plain or gzipped."
            ) from None
        return [line.strip() for line in text.split("\n")]


def _uncompressed(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None
    if not content.startswith(GZIP_MARK):
        return content
    try:
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: the gzipped file is damaged or cut off ({error}). Copy it again, or give the plain file."
        ) from None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: this cannot be read ({error.strerror}). Check the path and its permissions.")
