"""Brings the message catalogues in mse/locale up to date with the source, and counts what is still to be translated.

python docs/update_catalogues.py
"""

import ast
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).parents[1]
LANGUAGES = ("fr", "es", "ja")
MESSAGE_COUNTS = {"_": 1, "N_": 1, "ngettext": 2}  # how many of each function's first arguments are messages
WORDS_OF_A_QUANTITY = ("definition", "label", "share_of", "note")
HEADER = "# These translations were made by machine, and nobody has reviewed them."


def messages_in(path: Path) -> Iterator[str | tuple[str, ...]]:
    """Babel's own extractor does not find a message among the values of another, nor the words of a quantity."""
    calls = [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", None)
        if name == "quantity":
            yield from (keyword.value.value for keyword in call.keywords if keyword.arg in WORDS_OF_A_QUANTITY)
        elif name in MESSAGE_COUNTS:
            arguments = call.args[: MESSAGE_COUNTS[name]]
            texts = tuple(argument.value for argument in arguments if isinstance(argument, ast.Constant))
            if len(texts) == len(arguments):
                yield texts if len(texts) > 1 else texts[0]


def template() -> Catalog:
    catalogue = Catalog()
    for path in sorted((ROOT / "mse").rglob("*.py")):
        for message in messages_in(path):
            catalogue.add(message, locations=[(path.relative_to(ROOT).as_posix(), None)])
    return catalogue


def path_of(language: str) -> Path:
    return ROOT / "mse/locale" / language / "LC_MESSAGES/messages.po"


def read(language: str) -> Catalog:
    with path_of(language).open("rb") as file:
        return read_po(file, locale=language)


def main() -> None:
    for language in LANGUAGES:
        earlier = read(language)
        catalogue = Catalog(locale=language, project="fishmse", header_comment=HEADER, fuzzy=False)
        catalogue.creation_date = catalogue.revision_date = earlier.creation_date
        catalogue.last_translator = catalogue.language_team = catalogue.msgid_bugs_address = catalogue.version = "none"
        for message in template():
            if message.id:
                known = earlier.get(message.id)
                added = catalogue.add(message.id, known.string if known else None, locations=message.locations)
                added.flags.clear()  # Babel takes "5% of" for a placeholder
        with path_of(language).open("wb") as file:
            write_po(file, catalogue, width=0, include_lineno=False)
        missing = [entry for entry in catalogue if entry.id and not (entry.string and all(entry.string))]
        print(f"{language}: {len(catalogue)} messages, of which {len(missing)} have no translation.")


if __name__ == "__main__":
    main()
