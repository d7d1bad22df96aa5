"""Writes docs/study-file.md and docs/study.schema.json from the schema: python docs/make_reference.py"""

import json
from pathlib import Path

from mse.study.json_schema import FILE_NAME, schema_text
from mse.study.study_file import StudyFile

INTRODUCTION = """\
# The study file

<!-- Written by docs/make_reference.py from the schema. Edit mse/study/schema, then run that script. -->

A study is one YAML file. `mse init` gives commented examples, and `mse check` says how a file was understood.

- Paths are relative to the study file. An unknown key is an error.
- A *value at age* is a number, a list with one number for each age, the name of a column of `data.at_age`, or a
  curve: [Logistic](#logistic), [Dome](#dome), [AgeRange](#agerange) or [WeightCurve](#weightcurve).
- In a mapping *by year*, such as `{2012: 0.5, 2016: 1}`, each value holds from its year on. Before its first year,
  a multiplier is 1. The exception is `agreed_tac`, whose values each fix one year.
- *Years* are one year, an inclusive span such as `2013-2035`, or a list of these.
- `--set dotted.key=value` replaces any value for one command, and `--set dotted.key=null` removes it.
- An editor with YAML support completes the keys from [study.schema.json](study.schema.json). `mse init` puts a copy
  beside the study, and names it in the study's last line.

[Your data](your-data.md) has the forms of tables, and the limits on size.
"""
WORDS = {"integer": "whole number", "string": "text", "boolean": "true or false"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def kind(schema, found):
    """A type in words. Sections that it mentions are added to `found`."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        found += [name] if name not in found else []
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        options = list(dict.fromkeys(kind(part, found) for part in schema["anyOf"] if part.get("type") != "null"))
        if any("[AgeRange]" in option for option in options):
            return "value at age" + (", or these by year" if any("mapping" in option for option in options) else "")
        return "years" if options[:2] == ["whole number", "text"] else " or ".join(options)
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum", [schema.get("const")]))
    if schema.get("type") == "array":
        return f"list of {kind(schema['items'], found)}"
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return f"mapping to {kind(values, found)}" if isinstance(values, dict) else "mapping"
    bounds = ", ".join(f"{sign} {schema[key]:g}" for key, sign in BOUNDS.items() if key in schema)
    return f"{WORDS.get(schema.get('type'), schema.get('type', 'anything'))} {bounds}".strip()


def section(title, schema, found):
    lines = [f"## {title}", ""]
    if "description" in schema:
        lines += [schema["description"], ""]
    lines += ["| key | value | default | meaning |", "|---|---|---|---|"]
    for key, field in schema["properties"].items():
        default = field.get("default")
        default = "" if default is None or isinstance(default, dict) else f"`{json.dumps(default).strip(chr(34))}`"
        meaning = " ".join(field.get("description", "").split())
        required = key in schema.get("required", [])
        lines.append(f"| `{key}` | {kind(field, found)} | {'required' if required else default} | {meaning} |")
    return "\n".join(lines) + "\n"


def reference():
    schema, found = StudyFile.model_json_schema(), []
    parts = [INTRODUCTION, section("Top level", schema, found)]
    for name in found:  # it grows as sections mention others
        parts.append(section(name, schema["$defs"][name], found))
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("study-file.md").write_text(reference(), encoding="utf-8")
    Path(__file__).with_name(FILE_NAME).write_text(schema_text(), encoding="utf-8")
