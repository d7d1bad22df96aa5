"""What a column's heading says that it holds."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from mse.inputs.tables import vocabulary as known
from mse.language import N_, _


class Kind(Enum):
    """Each value completes the sentence 'The column is ...'."""

    CATCH = N_("a catch")
    INDEX = N_("an index")
    ERROR = N_("an error or a bound")
    EFFORT = N_("effort or a count")
    TAC = N_("a TAC")
    LABEL = N_("a label")
    OTHER = N_("another kind of quantity")
    UNKNOWN = N_("a series")

    @property
    def in_words(self) -> str:
        return _(self.value)


class Meaning(NamedTuple):
    """What a heading says that its column holds."""

    kind: Kind
    sure: bool = True  # if not, a fleet or an index could have this name


NEVER_READ = (Kind.EFFORT, Kind.TAC, Kind.LABEL, Kind.OTHER)
LOWER_QUANTILE = r"l95|l90|[qpx]?0?25%|[qpx]025|x25|[qp]05|5%"  # once folded, so 2.5% is 25%
UPPER_QUANTILE = r"u95|u90|[qpx]?975%?|[qp]95|95%"
# The first unit that a heading names is taken.
UNIT_SPELLINGS = {
    "t": frozenset({"t", "mt", "ton", "tons", "tonne", "tonnes", "toneladas", "tm"}),
    "kg": frozenset({"kg", "kgs", "kilos"}),
    "kt": frozenset({"kt"}),
    "lb": frozenset({"lb", "lbs", "pounds"}),
    "numbers": frozenset({"numbers", "number", "individuals", "nombre", "numero"}),
}
THOUSANDS = frozenset({"000", "1000", "thousand", "thousands", "milliers", "miles"})


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def folded(name: str) -> str:
    """Return a name without case, accents, spaces or the punctuation that R puts in their place."""
    return re.sub(r"[\s_.:#\u200b-]", "", _without_accents(name)).casefold()


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Split a heading into words in lower case. `cpueLL_2 (kg/h)` has the words cpue, ll, 2, kg, / and h."""
    text = re.sub(r"\b([CcSs])\.([VvEeDd])\b", r"\1\2", _without_accents(heading))  # C.V. and s.e.
    text = re.sub(known.ROOTS, lambda root: f" {root[0].lower()} ", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)  # camelCase
    return tuple(re.findall(r"[^\W\d_]+|\d+|[/%]", text.casefold()))


def words_except(heading: str, vocabulary: frozenset[str]) -> list[str]:
    return [word for word in words(heading) if word not in vocabulary]


def has(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether a heading has any of these words."""
    return not vocabulary.isdisjoint(words(heading))


def has_only(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether a heading has some of these words, and no others but units and the like."""
    others = set(words(heading)) - vocabulary - known.FILLER - known.TOTAL
    return has(heading, vocabulary) and all(word.isdecimal() and int(word) % 1000 == 0 for word in others)


def stem(heading: str) -> str:
    """Return the part of a heading that names its series: `Survey_se` and `year.Survey` both give `survey`."""
    return "".join(naming_words(heading))


def naming_words(heading: str) -> list[str]:
    """Return the words of a heading, without those that speak of years, errors, bounds or percentiles."""
    errors = known.CV | known.SE | known.VARIANCE | known.WEIGHTING | known.LOWER | known.UPPER | known.ABOUT_ERRORS
    if re.fullmatch(f"{LOWER_QUANTILE}|{UPPER_QUANTILE}", folded(heading)):
        return []
    text = re.sub(r"\(\d+\)$|(?<!\d)(95|90|80|97\.5|2\.5|5(?= ?%)|10(?= ?%))(?!\d)", "", heading)
    return words_except(text, errors | known.YEAR)


def is_lower_bound(heading: str) -> bool:
    return _is_bound(heading, known.LOWER, LOWER_QUANTILE)


def is_upper_bound(heading: str) -> bool:
    return _is_bound(heading, known.UPPER, UPPER_QUANTILE)


def _is_bound(heading: str, vocabulary: frozenset[str], quantile: str) -> bool:
    if re.search(r"(/|per) ?(\d+ ?)?min|high ?seas", heading, re.IGNORECASE):  # minutes, and the high seas
        return False
    in_pounds = "lb" in words(heading) and (has(heading, known.CATCH | known.PER) or "/" in heading)
    return (has(heading, vocabulary) and not in_pounds) or bool(re.fullmatch(quantile, folded(heading)))


def meanings_together(headings: Sequence[str]) -> dict[str, Meaning]:
    """Return the meaning of each heading, given its neighbours.

    `N` beside `S` is the north, and `Quota` beside `Non-quota` may be a catch.
    """
    meanings = {heading: meaning(heading) for heading in headings}
    letters = [heading for heading in headings if len(heading) == 1 and heading.isalpha()]
    if any(meanings[letter].kind is Kind.UNKNOWN for letter in letters):
        meanings |= dict.fromkeys(letters, Meaning(Kind.UNKNOWN, sure=False))
    for heading in headings:
        if f"non{folded(heading)}" in map(folded, headings):
            meanings[heading] = meanings[heading]._replace(sure=False)
        if meanings[heading].kind is Kind.ERROR and any(_differ_by_country(heading, other) for other in headings):
            meanings[heading] = Meaning(Kind.UNKNOWN, sure=False)
    # CTP is a TAC in Latin America, and Chinese Taipei among the codes of other flags.
    flag_codes = [heading for heading in headings if re.fullmatch("[A-Z]{3}", heading)]
    if flag_codes == ["CTP"]:
        meanings["CTP"] = Meaning(Kind.TAC, sure=False)
    return meanings


def _differ_by_country(heading: str, other: str) -> bool:
    """Whether two headings differ only in the code of a country, as `SE survey` and `DK survey` do."""
    start_with_codes = all(re.match(r"[A-Z]{2}[ _.-]", name) for name in (heading, other))
    return start_with_codes and heading[2:] == other[2:] and meaning(other).kind is not Kind.ERROR


def meaning(heading: str) -> Meaning:
    """Return what a heading says that its column holds.

    The first test that fits decides, so `CPUE CV` is an error, and `Catch per day` is an index.
    """
    shorthand = re.sub(r"\d+$", "", folded(heading))
    is_catch = has(heading, known.CATCH)
    if has(heading, known.CV | known.SE | known.VARIANCE | known.WEIGHTING):
        return Meaning(Kind.ERROR)
    if is_lower_bound(heading) or is_upper_bound(heading) or re.search(r"±|\+/-", heading):
        return Meaning(Kind.ERROR, sure=False)
    if folded(heading) in known.LABEL or re.fullmatch(r"\(column \d+\)", heading):
        return Meaning(Kind.LABEL)
    if other := _other_quantity(heading):
        return other
    if _is_catch_rate(heading):
        return Meaning(Kind.INDEX)
    if effort := _effort(heading):
        return effort
    if shorthand in known.INDEX_SHORTHAND or (has(heading, known.INDEX) and not is_catch):
        return Meaning(Kind.INDEX, sure=heading != "BT")  # which may be bottom trawl
    if has(heading, known.TAC | {"limit", "limite"}):
        is_plain = has_only(heading, known.TAC | known.WHOLE_CATCH | {"limit"})
        says_tac = "tac" in words(heading) and not has(heading, known.CATCH | {"non"})
        return Meaning(Kind.TAC, sure=is_plain or says_tac)
    if is_catch or shorthand in known.CATCH_SHORTHAND:
        return Meaning(Kind.CATCH, sure=not has(heading, known.INDEX | known.SURVEY))
    if has(heading, known.SURVEY) or shorthand == "i":
        return Meaning(Kind.INDEX, sure=False)
    if folded(heading) in known.CATCH_LETTERS or has_only(heading, known.WEIGHT_UNITS):
        return Meaning(Kind.CATCH, sure=False)
    return Meaning(Kind.UNKNOWN, sure=False)


def _other_quantity(heading: str) -> Meaning | None:
    """Recognise a quantity that is never read, such as a price or a mortality rate.

    The meaning is sure only if the heading says nothing else: `Discard mortality` and `EU share` may well be tonnes.
    """
    if has(heading, known.CURRENCY) or re.search(r"[€$£¥]|\bEURO?\)", heading):
        return Meaning(Kind.OTHER)
    if has(heading, known.PER) and has(heading, frozenset({"harvest", "discard"})):
        return Meaning(Kind.OTHER)
    if has(heading, known.OTHER):
        return Meaning(Kind.OTHER, sure=has_only(heading, known.OTHER | {"cm", "mm", "m", "c"}))
    is_money = has(heading, known.VALUE) and has(heading, known.CATCH)
    is_timing = has(heading, known.PERIOD) and has(heading, known.SURVEY) and len(words(heading)) == 2
    is_mean_weight = {"mean", "weight"} <= set(words(heading))
    is_area = {"area", "km"} <= set(words(heading)) and not has(heading, known.INDEX | {"/"})
    if has(heading, known.RECRUITS) or is_money or is_timing or is_mean_weight or is_area:
        return Meaning(Kind.OTHER, sure=False)
    return None


def _effort(heading: str) -> Meaning | None:
    """Recognise effort or a count. `Days` is effort. `Boats` may be a fleet, and `Trawl days` may be something else."""
    if has(heading, known.EFFORT | known.COUNTS) or re.fullmatch(r"obse\d*", folded(heading)):
        return Meaning(Kind.EFFORT, sure=not has(heading, known.CATCH | known.INDEX))
    if has_only(heading, known.EFFORT_UNITS):
        return Meaning(Kind.EFFORT)
    if has_only(heading, known.EFFORT_OR_FLEET):
        return Meaning(Kind.EFFORT, sure=len(words(heading)) > 1 and has(heading, known.NUMBER))
    is_rate = has(heading, known.PER | {"/", "cpue", "lpue"})
    if has(heading, known.EFFORT_UNITS | {"hooks", "sets"}) and not is_rate:
        return Meaning(Kind.EFFORT, sure=False)
    return None


def _is_catch_rate(heading: str) -> bool:
    """Whether a heading is that of a catch rate, such as `catch rate`, `kg per tow` or `t/day`.

    `Catch per year` is a catch, and `Catch POR` is the catch of Portugal.
    """
    if not has(heading, known.CATCH | known.WEIGHT_UNITS | {"n", "no", "number", "fish"}):
        return False
    if has(heading, known.PER - {"per", "par", "por"}):
        return True
    following = [after for word, after in itertools.pairwise(words(heading)) if word in ("per", "par", "por", "/")]
    if "/" in words(heading) and not has(heading, known.DENOMINATORS):  # as in `Landings Spain/Portugal`
        return False
    only_divide_the_catch = known.YEAR | (known.FLEET - known.DENOMINATORS) | known.WEIGHT_UNITS
    return any(word not in only_divide_the_catch for word in following)


def stated_unit(heading: str) -> str | None:
    """Return the unit of a catch, if the heading gives one."""
    for unit, spellings in UNIT_SPELLINGS.items():
        if has(heading, spellings):
            return f"thousand {unit}" if has(heading, THOUSANDS) else unit
    return None
