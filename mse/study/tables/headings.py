"""What a column's heading says that it holds."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from mse.study.tables import vocabulary as known


class Kind(Enum):
    """Each value completes the sentence 'The column is ...'."""

    CATCH = "a catch"
    INDEX = "an index"
    ERROR = "an error or a bound"
    EFFORT = "effort or a count"
    TAC = "a TAC"
    LABEL = "a label"
    OTHER = "another kind of quantity"
    UNKNOWN = "a series"


class Meaning(NamedTuple):
    kind: Kind
    sure: bool = True  # if not, a fleet or an index could have this name


NEVER_READ = (Kind.EFFORT, Kind.TAC, Kind.LABEL, Kind.OTHER)
LOWER_QUANTILE = r"l95|l90|[qpx]?0?25%|[qpx]025|x25|[qp]05|5%"  # once folded, so 2.5% is 25%
UPPER_QUANTILE = r"u95|u90|[qpx]?975%?|[qp]95|95%"


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def folded(name: str) -> str:
    """Without case, accents, spaces or the punctuation that R puts in their place."""
    return re.sub(r"[\s_.:#\u200b-]", "", _without_accents(name)).casefold()


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """`cpueLL_2 (kg/h)` has the words cpue, ll, 2, kg, / and h."""
    text = re.sub(r"\b([CcSs])\.([VvEeDd])\b", r"\1\2", _without_accents(heading))  # C.V. and s.e.
    text = re.sub(known.ROOTS, lambda root: f" {root[0].lower()} ", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+|[/%]", text.casefold()))


def has(heading: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading))


def has_only(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether it has some of these words, and no others but units and the like."""
    others = set(words(heading)) - vocabulary - known.FILLER - known.TOTAL
    return has(heading, vocabulary) and all(word.isdecimal() and int(word) % 1000 == 0 for word in others)


def stem(heading: str) -> str:
    """What names the series in the heading of its year or its error: `Survey_se` and `year.Survey` give `survey`."""
    return "".join(naming_words(heading))


def naming_words(heading: str) -> list[str]:
    errors = known.CV | known.SE | known.VARIANCE | known.WEIGHTING | known.LOWER | known.UPPER | known.ABOUT_ERRORS
    if re.fullmatch(f"{LOWER_QUANTILE}|{UPPER_QUANTILE}", folded(heading)):
        return []
    text = re.sub(r"\(\d+\)$|(?<!\d)(95|90|80)(?!\d)", "", heading)
    return [word for word in words(text) if word not in errors | known.YEAR]


def is_lower_bound(heading: str) -> bool:
    return _is_bound(heading, known.LOWER, LOWER_QUANTILE)


def is_upper_bound(heading: str) -> bool:
    return _is_bound(heading, known.UPPER, UPPER_QUANTILE)


def _is_bound(heading: str, vocabulary: frozenset[str], quantile: str) -> bool:
    if re.search(r"(/|per) ?(\d+ ?)?min|high ?seas", heading, re.IGNORECASE):
        return False
    in_pounds = "lb" in words(heading) and (has(heading, known.CATCH | known.PER) or "/" in heading)
    return (has(heading, vocabulary) and not in_pounds) or bool(re.fullmatch(quantile, folded(heading)))


def meaning(heading: str) -> Meaning:
    """The first test that fits decides, so `CPUE CV` is an error, and `Catch per day` is an index."""
    shorthand = re.sub(r"\d+$", "", folded(heading))
    is_catch = has(heading, known.CATCH)
    if has(heading, known.CV | known.SE | known.VARIANCE | known.WEIGHTING):
        return Meaning(Kind.ERROR)
    if is_lower_bound(heading) or is_upper_bound(heading):
        return Meaning(Kind.ERROR, sure=False)
    if folded(heading) in known.LABEL or re.fullmatch(r"\(column \d+\)", heading):
        return Meaning(Kind.LABEL)
    if has(heading, known.OTHER) or (has(heading, known.PER) and has(heading, frozenset({"harvest", "discard"}))):
        is_qualified_series = has(heading, known.INDEX | known.SURVEY | known.FLEET)
        return Meaning(Kind.OTHER, sure=not is_qualified_series)
    if _is_catch_rate(heading):
        return Meaning(Kind.INDEX)
    if has(heading, known.EFFORT | known.COUNTS) or shorthand in known.EFFORT:
        return Meaning(Kind.EFFORT, sure=not is_catch)
    if has(heading, known.RECRUITS):
        return Meaning(Kind.OTHER, sure=False)
    if shorthand in known.INDEX_SHORTHAND or (has(heading, known.INDEX) and not is_catch):
        return Meaning(Kind.INDEX, sure=heading != "BT")  # which may be bottom trawl
    if has(heading, known.TAC) or (is_catch and "limit" in words(heading)):
        return Meaning(Kind.TAC, sure=has_only(heading, known.TAC | known.WHOLE_CATCH | {"limit"}) or not is_catch)
    if is_catch or shorthand in known.CATCH_SHORTHAND:
        return Meaning(Kind.CATCH, sure=not has(heading, known.INDEX | known.SURVEY))
    if has_only(heading, known.EFFORT_UNITS):
        return Meaning(Kind.EFFORT)
    if has_only(heading, known.EFFORT_OR_FLEET):
        return Meaning(Kind.EFFORT, sure=len(words(heading)) > 1)
    if has(heading, known.SURVEY) or shorthand == "i":
        return Meaning(Kind.INDEX, sure=False)
    if folded(heading) in known.CATCH_LETTERS or has_only(heading, known.WEIGHT_UNITS):
        return Meaning(Kind.CATCH, sure=False)
    return Meaning(Kind.UNKNOWN, sure=False)


def _is_catch_rate(heading: str) -> bool:
    """As `catch rate`, `kg per tow` or `t/day`; but `catch per year` is a catch, and `Catch POR` is Portugal's."""
    if not has(heading, known.CATCH | known.WEIGHT_UNITS | {"n", "no", "number", "fish"}):
        return False
    effort = known.EFFORT | known.EFFORT_UNITS | {"h", "hr", "hour", "tow", "haul", "trip", "set", "hook", "hooks"}
    effort |= {"km", "nm", "ha", "pot", "potlift", "trap", "jour", "heure", "dia", "hora", "lance", "min"}
    is_divided = has(heading, known.PER | {"/"}) and has(heading, effort)
    return is_divided or has(heading, known.PER - {"per", "par", "por"})
