"""The fonts of the figures. Matplotlib's own font has no Japanese, so an installed one stands behind it."""

import contextlib
import functools
import importlib.util
from collections.abc import Iterable
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from mse.errors import InputError
from mse.language import Language

MAIN_FONT = "DejaVu Sans"
# Those of Windows, macOS and Linux, and the one of the extra `ja`
JAPANESE_FONTS = (
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "Hiragino Kaku Gothic ProN",
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "IPAexGothic",
    "IPAGothic",
    "TakaoGothic",
    "Droid Sans Fallback",
)
FONT_PACKAGE = "matplotlib_fontja"
JAPANESE_SAMPLE = "漁獲量のデータ"
REMEDY = (
    'Run pip install "fishmse[ja]", or install the font Noto Sans CJK JP. '
    "Matplotlib finds a newly installed font only after you delete the file fontlist*.json in its cache folder."
)


@functools.cache
def families() -> list[str]:
    """A character that one font lacks is taken from the next."""
    return ["sans-serif", *_japanese_font()]


def _japanese_font() -> list[str]:
    package = importlib.util.find_spec(FONT_PACKAGE)  # it is not imported, as that would change Matplotlib's settings
    for path in Path(package.origin).parent.rglob("*.ttf") if package and package.origin else []:
        font_manager.fontManager.addfont(path)
    installed = set(font_manager.get_font_names())
    return [name for name in JAPANESE_FONTS if name in installed and set(JAPANESE_SAMPLE) <= _characters(name)][:1]


@functools.cache
def _characters(family: str) -> frozenset[str]:
    with contextlib.suppress(ValueError, OSError, RuntimeError):  # Matplotlib may list a font that has been removed
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    return frozenset()


def require_font(language: Language) -> None:
    """Raises `InputError` if the figures cannot be drawn in this language."""
    if language == "ja" and len(families()) == 1:
        raise InputError(f"report.language: no font with Japanese characters was found for the figures. {REMEDY}")


def undrawable(figures: Iterable[Figure]) -> str:
    """The characters of these figures that no font has. Their PNG and PDF files show boxes in their place."""
    used = {character for figure in figures for text in figure.findobj(Text) for character in text.get_text()}
    known = _characters(MAIN_FONT).union(*map(_characters, families()[1:]))
    return "".join(sorted(character for character in used - known if not character.isspace()))
