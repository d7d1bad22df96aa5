"""Writes docs/study-file.md and docs/study.schema.json from the schema: python docs/make_reference.py"""

import json
from pathlib import Path
from typing import Any

from mse.study.json_schema import FILE_NAME, schema_text
from mse.study.study_file import StudyFile

INTRODUCTION = """\
# The study file

<!-- docs/make_reference.py writes this page. Edit the docstrings of the settings classes, then run that script. -->

A study is described by one file in the YAML format. This page lists every key that the file may contain.
The command `mse init` gives you an example with comments, and `mse check` tells you how your file was understood.

## How to read this page

Each table describes one section of the study file. The column *value* says what you may write for a key. If it has a
link, the value is another section, and the link leads to the table for that section. The column *default* gives the
value that is used if you leave the key out. If it says "required", you must give the key. If it is empty, the key is
optional.

The tables use these terms:

- A *mapping* is a group of `key: value` pairs in which you choose the keys, such as the names of your fleets.
- A *value at age* may be one number for all ages, a list with one number for each age, or the name of a column of
  `data.at_age`. It may also be a curve: [Logistic](#logistic), [LogisticInLength](#logisticinlength), [Dome](#dome),
  [AgeRange](#agerange), [LengthWeight](#lengthweight) or [WeightCurve](#weightcurve).
- Values *by year* are a mapping whose keys are years, such as `{2012: 0.5, 2016: 1}`. Each value applies from its year
  until the next year that is listed. Before the first year that is listed, a multiplier is 1. The key `agreed_tac` is
  an exception: each of its values sets the total allowable catch (TAC) of one year only.
- *Years* may be a single year, a span such as `2013-2035` that includes both ends, or a list of years and spans.

## Rules for the whole file

- The path of a file is relative to the folder that holds the study file.
- A key that is not listed on this page is an error.
- To change a value for one command without editing the file, add `--set dotted.key=value` to the command. A dotted key
  joins the names of the sections and the key with dots, as in `management.interval`. To remove a key, use
  `--set dotted.key=null`.
- A text editor that supports YAML can complete the keys as you type, using [study.schema.json](study.schema.json).
  The command `mse init` puts a copy of that file beside the study, and names it in the last line of the study.

The page [Your data](your-data.md) describes the layouts that your tables may have, and the limits on their size.
"""
TYPES_IN_WORDS = {"integer": "whole number", "string": "text", "boolean": "true or false"}
BOUND_SIGNS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}

Schema = dict[str, Any]  # a part of the JSON Schema


def value_in_words(schema: Schema, linked_sections: list[str]) -> str:
    """Describe the values that a key allows. Any section that they include is added to `linked_sections`."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        if name not in linked_sections:
            linked_sections.append(name)
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return alternatives_in_words(schema["anyOf"], linked_sections)
    if "enum" in schema or "const" in schema:
        choices = schema["enum"] if "enum" in schema else [schema["const"]]
        return ", ".join(f"`{choice}`" for choice in choices)
    json_type = schema.get("type", "anything")
    if json_type == "array":
        return f"list of {value_in_words(schema['items'], linked_sections)}"
    if json_type == "object":
        values = schema.get("additionalProperties")
        return f"mapping to {value_in_words(values, linked_sections)}" if isinstance(values, dict) else "mapping"
    bounds = ", ".join(f"{sign} {schema[key]:g}" for key, sign in BOUND_SIGNS.items() if key in schema)
    return f"{TYPES_IN_WORDS.get(json_type, json_type)} {bounds}".strip()


def alternatives_in_words(alternatives: list[Schema], linked_sections: list[str]) -> str:
    """Describe a choice of values. A value at age, and years, are given the names that the introduction defines."""
    described = [value_in_words(schema, linked_sections) for schema in alternatives if schema.get("type") != "null"]
    options = list(dict.fromkeys(described))  # without repeats
    if any("[AgeRange]" in option for option in options):
        may_be_by_year = any("mapping" in option for option in options)
        return "value at age, or values at age by year" if may_be_by_year else "value at age"
    if options[:2] == ["whole number", "text"]:
        return "years"
    return " or ".join(options)


def default_in_words(field: Schema) -> str:
    """The default of an optional key. It is empty if there is none, or if it is a whole section."""
    default = field.get("default")
    if default is None or isinstance(default, dict):
        return ""
    text = json.dumps(default).strip('"')
    return f"`{text}`"


def section(title: str, schema: Schema, linked_sections: list[str]) -> str:
    """The heading, the description and the table of keys of one section of the study file."""
    lines = [f"## {title}", ""]
    if "description" in schema:
        lines += [schema["description"], ""]
    lines += ["| key | value | default | meaning |", "|---|---|---|---|"]
    for key, field in schema["properties"].items():
        value = value_in_words(field, linked_sections)
        default = "required" if key in schema.get("required", []) else default_in_words(field)
        meaning = " ".join(field.get("description", "").split())
        if key == "type" and not meaning:
            meaning = "This chooses the kind of section."
        lines.append(f"| `{key}` | {value} | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def reference() -> str:
    """The whole page. Sections come in the order in which they are first mentioned."""
    schema = StudyFile.model_json_schema()
    linked_sections: list[str] = []
    parts = [INTRODUCTION, section("Top level", schema, linked_sections)]
    for name in linked_sections:  # the list grows during the loop, as sections mention other sections
        parts.append(section(name, schema["$defs"][name], linked_sections))
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("study-file.md").write_text(reference(), encoding="utf-8")
    Path(__file__).with_name(FILE_NAME).write_text(schema_text(), encoding="utf-8")
