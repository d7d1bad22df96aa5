"""Divides a report into its sections, and checks that it is whole."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mse.errors import InputError
from mse.inputs.synthesis.table import REMEDY, Table, column_name, to_number

# The pattern of the first word of each title, by the name that is used here and in messages.
TITLES = {
    "DEFINITIONS": "DEFINITIONS",
    "LIKELIHOOD": "LIKELIHOOD",
    "PARAMETERS": "PARAMETERS",
    "DERIVED_QUANTITIES": "DERIVED_QUANTITIES",
    "MGparm_By_Year": r"MGparm_By_Year\S*",
    "RECRUITMENT_DIST": r"RECRUITMENT_DIST(?:_EndYear:)?",
    "RECRUITMENT_DIST_Bmark": r"RECRUITMENT_DIST_(?:Bmark|BENCHMARK)\S*",
    "MOVEMENT": "MOVEMENT",
    "EXPLOITATION": "EXPLOITATION",
    "TIME_SERIES": "TIME_SERIES",
    "SPAWN_RECRUIT": "SPAWN_RECRUIT",
    "INDEX_2": "INDEX_2",
    "LEN_SELEX": "LEN_SELEX",
    "AGE_SELEX": "AGE_SELEX",
    "NUMBERS_AT_AGE": "NUMBERS_AT_AGE",
    "BIOLOGY": "BIOLOGY",
    "Natural_Mortality": "Natural_Mortality",
    "Biology_at_age": r"Biology_at_age\S*",
    "MEAN_BODY_WT": r"MEAN_BODY_WT\(\S*",
    "AGE_LENGTH_KEY": "AGE_LENGTH_KEY",
    "Dynamic_Bzero": "Dynamic_Bzero",
    "SPR/YPR_Profile": "SPR/YPR_(?:Profile|PROFILE)",
}
TITLE = re.compile("(?:" + "|".join(f"({pattern})" for pattern in TITLES.values()) + r")(?:\s|$)")
VERSION = re.compile(r"#?\s*(?:SS-)?V(\d\.\d\d[A-Za-z]?(?:\.\d+)*)")
CLOSING_REMARK = re.compile(r"#|Note:|Z for age|.*#$")
OLDEST_330 = (3, 30, 12)


@dataclass(frozen=True)
class Section:
    """The lines from one title to the next."""

    location: str
    title: str
    lines: list[str]
    first_line_number: int

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.location}, line {self.first_line_number}: {self.title} {problem}. {REMEDY}")

    def search(self, pattern: str) -> re.Match[str] | None:
        """The match in the first line that has one."""
        compiled = re.compile(pattern, re.IGNORECASE)
        return next(filter(None, map(compiled.search, self.lines)), None)

    def words_after(self, label: str) -> list[str]:
        """The rest of the line whose first word starts with a label."""
        match = self.search(rf"^{re.escape(label)}\S*\s+(.*)")
        if match is None:
            raise self.fault(f"has no line '{label}'")
        return match[1].split()

    def numbers_after(self, label: str) -> list[float]:
        words = self.words_after(label)
        try:
            return [to_number(word) for word in words]
        except ValueError:
            raise self.fault(f"has a word that is not a number in the line '{label}'") from None

    def find_header(self, *names: str) -> int | None:
        """The position of the first line that has all these column names."""
        wanted = {column_name(name) for name in names}
        for position, line in enumerate(self.lines):
            if not line[:1].isdigit() and wanted <= set(map(column_name, line.split())):
                return position
        return None

    def header(self, *names: str) -> int:
        position = self.find_header(*names)
        if position is None:
            raise self.fault(f"has no table with the columns {', '.join(names)}")
        return position

    def table(self, *names: str) -> Table:
        """The first table that has these columns. Each of its rows starts with a number."""
        header = self.header(*names)
        return self.table_of(self.lines[header].split(), self.numbered_rows(header + 1))

    def labelled_rows(self, label: str, *names: str) -> Table:
        """The rows that start with a label, in the first table that has these columns."""
        header = self.header(*names)
        starts = (f"{label} ", f"{label}\t")
        positions = [position for position, line in enumerate(self.lines) if line.startswith(starts)]
        return self.table_of(self.lines[header].split(), positions)

    def numbered_rows(self, start: int) -> Iterator[int]:
        """The positions of the lines from `start`, up to the first that starts with anything but a number."""
        for position in range(start, len(self.lines)):
            if self.lines[position][:2].lstrip("-")[:1].isdigit():
                yield position
            elif self.lines[position]:
                return

    def table_of(self, header: list[str], positions: Iterable[int]) -> Table:
        positions = list(positions)
        return Table(
            location=self.location,
            title=self.title,
            header=[column_name(word) for word in header],
            rows=[self.lines[position] for position in positions],
            line_numbers=[self.first_line_number + position for position in positions],
        )


class Report:
    """The sections of a Report.sso."""

    def __init__(self, location: str, lines: list[str]) -> None:
        self.location = location
        self.version = _version(location, lines)
        self.release = tuple(int(part) for part in re.findall(r"\d+", self.version))
        self.is_324 = self.release[:2] == (3, 24)
        if not self.is_324 and self.release < OLDEST_330:
            raise InputError(
                f"{location}: this report is from Stock Synthesis {self.version}. Only 3.24, and 3.30.12 and later, "
                "can be read. Run the model again with a later version."
            )
        self._sections = _sections(location, lines)
        self._check_whole(lines)

    def has(self, title: str) -> bool:
        return title in self._sections

    def section(self, title: str) -> Section:
        if not self.has(title):
            raise InputError(
                f"{self.location}: the report has no section {title}. "
                "Set the detail of the output to 1 in starter.ss, and run Stock Synthesis again."
            )
        return self._sections[title]

    def refusal(self, feature: str, remedy: str) -> InputError:
        return InputError(f"{self.location}: {feature}, which fishmse cannot simulate. {remedy}")

    def _check_whole(self, lines: list[str]) -> None:
        """SS3 writes no mark at the end. But it ends every line, and two sections follow all those that are read."""
        ends_within_line = bool(lines[-1]) and not CLOSING_REMARK.match(lines[-1])
        keywords = lines[: self._sections["DEFINITIONS"].first_line_number] if self.has("DEFINITIONS") else lines
        listed = {line.split(" report:")[0] for line in keywords}
        has_end = self.has("Dynamic_Bzero") or "N Dynamic_Bzero" in listed
        if "Y Dynamic_Bzero" not in listed:
            has_end = has_end or self.has("SPR/YPR_Profile")
        if has_end and not ends_within_line:
            return
        last_title = next(reversed(self._sections), None)
        if last_title is None:
            raise InputError(
                f"{self.location}: this is either a report that is cut off before the section DEFINITIONS, or another "
                "file of Stock Synthesis. Give the whole Report.sso of a run, or its folder."
            )
        place = f"in or after the section {last_title}"
        if not self.has("TIME_SERIES"):
            place += ", and before TIME_SERIES"
        last_line = len(lines) if lines[-1] else len(lines) - 1
        raise InputError(
            f"{self.location}, line {last_line}: the report is cut off {place}. "
            "Copy the whole file, or run Stock Synthesis to its end with the detail of the output set to 1."
        )


def _version(location: str, lines: list[str]) -> str:
    for line in lines[:10]:
        if match := VERSION.match(line):
            return match[1]
    raise InputError(
        f"{location}, line 1: this is not a report of Stock Synthesis, which starts with a version such as #V3.30.22. "
        "Give the Report.sso of a run, or its folder."
    )


def _sections(location: str, lines: list[str]) -> dict[str, Section]:
    """The first section of each title, in the order of the file."""
    names = list(TITLES)
    starts = []
    for position, line in enumerate(lines):
        match = TITLE.match(line) if line[:1].isupper() else None
        if match and match.lastindex:
            starts.append((names[match.lastindex - 1], position))
    # A list of keywords comes before the last line that starts with DEFINITIONS.
    definitions = [number for number, (title, _) in enumerate(starts) if title == "DEFINITIONS"]
    starts = starts[definitions[-1] :] if definitions else starts
    ends = [position for _, position in starts[1:]] + [len(lines)]
    sections: dict[str, Section] = {}
    for (title, start), end in zip(starts, ends, strict=False):
        if title not in sections:
            sections[title] = Section(location, title, lines[start:end], start + 1)
    return sections
