"""Checks that lengths can be simulated, and that the simulated fish are of the size of the real ones."""

import numpy as np

from mse.core.calendar import Calendar
from mse.core.cells import REFERENCE, Cell, with_cell
from mse.core.data import Data
from mse.core.lengths import Lengths
from mse.inputs.problems import Mistake, Problems, require_name
from mse.language import N_, _, joined
from mse.study.study_file import StudyFile
from mse.wording import located
from operating_models.lengths import LengthAtAge

KEYS = ("operating_model", "lengths")
MAX_CLASSES = 5000
# The real mean length, or else Lc, as a share of the mean length of the oldest fish.
MAX_SHARE_OF_OLDEST = 1.5
MIN_SHARE_OF_OLDEST = 0.12
UNITS_REMEDY = N_(
    "Check for millimetres against centimetres. Give the growth curve and data.lengths in one unit; "
    "data.lengths.length_multiplier converts the table."
)


def check_lengths(
    settings: StudyFile, scenarios: dict[str, list[Cell]], data: Data, calendar: Calendar, problems: Problems
) -> None:
    """A mistake is reported for the first cell that has it."""
    assert settings.operating_model
    is_sampled = settings.operating_model.length_sampling is not None
    if data.lengths and not is_sampled:
        for name, procedure in settings.procedures.items():
            if procedure.rule.user_function:
                problems.notices.warn(
                    _(
                        "lengths are not simulated, so the function of '{name}' gets no new ones in the projection. "
                        "If it reads them, add operating_model.lengths.",
                        name=name,
                    )
                )
    doubt = None
    for scenario, cells in scenarios.items():
        for cell in cells:
            try:
                if (cell.model.length_sampling is not None) != is_sampled:
                    raise Mistake(("lengths",), "all cells and scenarios need lengths, or none. Give them to all.")
                if is_sampled:
                    doubt = _check_cell(cell, data, calendar) or doubt
            except Mistake as mistake:
                where = with_cell(cell.name) + ("" if scenario == REFERENCE else f" in scenario '{scenario}'")
                found = f" This was found{where}." if where else ""
                problems.add(("operating_model", *mistake.keys), mistake.message + found)
                return
    if doubt:
        problems.notices.warn(located(problems.describe(KEYS), doubt))


def _check_cell(cell: Cell, data: Data, calendar: Calendar) -> str | None:
    """Raises `Mistake`, with keys inside `operating_model`. Returns any doubt about the units."""
    sampling = cell.model.length_sampling
    at_age = cell.model.length_at_age(cell.stock)
    lengths = data.lengths
    if lengths is None or lengths.lc is None or lengths.class_width is None:
        raise Mistake(
            ("lengths",),
            "simulated lengths need Lc, and length classes of one width. Give them in data.lengths, as in "
            "{lc: 26, class_width: 1}. If it has frequencies, their classes must be evenly spaced.",
        )
    for number, name in enumerate(sampling.fleets or []):
        require_name(("lengths", "fleets", number), name, data.fleets, "a fleet")
    catch = data.catch[sampling.fleets or data.fleets].sum(axis=1)
    for year in sampling.scale_to_years or []:
        if year not in lengths.means or year not in calendar.history or not catch[year] > 0:
            message = f"{year} lacks a real mean length, or a catch of the sampled fleets. Give years that have both."
            raise Mistake(("lengths", "scale_to_years"), message)
    return _check_units(at_age, lengths)


def _check_units(at_age: LengthAtAge, lengths: Lengths) -> str | None:
    assert lengths.lc is not None and lengths.class_width
    oldest = at_age.mean.max()
    length = np.median(list(lengths.means.values())) if lengths.means else lengths.lc
    if lengths.means:
        finding = N_("the real mean length is {length:.4g}, and the oldest fish of the model are {oldest:.4g} long.")
    else:
        finding = N_("Lc is {length:.4g}, and the oldest fish of the model are {oldest:.4g} long.")
    comparison = joined([_(finding, length=length, oldest=oldest), _(UNITS_REMEDY)])
    if length > MAX_SHARE_OF_OLDEST * oldest or lengths.lc >= oldest:
        raise Mistake(("lengths",), comparison)
    if not lengths.class_width < oldest < MAX_CLASSES * lengths.class_width:
        message = f"the oldest fish are {oldest:.4g} long, and the length classes are {lengths.class_width:g} wide."
        raise Mistake(("lengths",), f"{message} {UNITS_REMEDY}")
    return comparison if 0 < length < MIN_SHARE_OF_OLDEST * oldest else None
