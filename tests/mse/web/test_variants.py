"""The study that is built for a question differs from the served study only as the question says."""

import pytest

import mse
from mse.web.fields import fields_of
from mse.web.questions import Question
from mse.web.saving import save_studies
from mse.web.variants import study_for


@pytest.mark.parametrize("example", ["compare", "ices"])
def test_a_saved_procedure_has_the_changed_parameter_and_limit_and_nothing_else_new(example, tmp_path):
    path = mse.init_study(example, tmp_path)
    study = mse.load_study(path)
    management = study.settings.management
    pins = {}
    for candidate in study.settings.candidates:
        fields = fields_of(study, candidate)
        numbers = [field for field in fields.values() if field.group == "rule" and field.default and not field.whole]
        changes = {field.key: 0.99 * field.default for field in numbers[:1]}
        if "limits.min_change.up" in fields:
            changes["limits.min_change.up"] = "1%"
        pins[len(pins) + 1] = Question(candidate, changes)
    [saved_path] = save_studies(study, path, pins)
    saved = mse.load_study(saved_path).settings

    for number, question in pins.items():
        name = study.settings.candidates[question.candidate]
        original = study.settings.procedures[name]
        rule = original.rule
        for parameter, value in question.changes_to("rule").items():
            rule = rule.with_value(parameter, value)
        limits = vars(original.limits_under(management).resolved())
        for procedure in saved.procedures[f"{name} #{number}"], study_for(study, question).settings.procedures[name]:
            assert procedure.rule == rule
            new_limits = procedure.limits_under(management)
            changed = [key for key, limit in vars(new_limits.resolved()).items() if limit != limits[key]]
            assert changed == (["min_increase"] if question.changes_to("limits") else [])
            assert new_limits.when == original.limits_under(management).when
