"""The JSON Schema of a study file, with which an editor can complete and check the keys."""

import json
from typing import Any

from mse.study.study_file import StudyFile

FILE_NAME = "study.schema.json"
EDITOR_LINE = f"# yaml-language-server: $schema={FILE_NAME}\n"


def _without_titles(schema: Any) -> Any:
    """The schema without the titles that Pydantic makes, which only repeat the names of the keys."""
    if isinstance(schema, dict):
        return {key: _without_titles(value) for key, value in schema.items() if not _is_title(key, value)}
    if isinstance(schema, list):
        return [_without_titles(part) for part in schema]
    return schema


def _is_title(key: str, value: Any) -> bool:
    return key == "title" and isinstance(value, str)


def schema_text() -> str:
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A fishmse study"}
    schema = heading | _without_titles(StudyFile.model_json_schema())
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"
