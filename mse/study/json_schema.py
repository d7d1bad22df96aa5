"""The JSON Schema of a study file, with which an editor can complete and check the keys."""

import json
from typing import Any

from mse.study.study_file import StudyFile

FILE_NAME = "study.schema.json"
EDITOR_LINE = f"# yaml-language-server: $schema={FILE_NAME}\n"


def _without_titles(schema: Any) -> Any:
    if isinstance(schema, dict):
        return {k: _without_titles(v) for k, v in schema.items() if not (k == "title" and isinstance(v, str))}
    return [_without_titles(part) for part in schema] if isinstance(schema, list) else schema


def schema_text() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A fishmse study"}
    return json.dumps(schema | _without_titles(StudyFile.model_json_schema()), indent=1, ensure_ascii=False) + "\n"
