"""A program or a study file that was written against a release keeps working in every later one."""

import dataclasses
import inspect
import json
import shutil
from importlib import import_module

import pytest
import typer
from studies import ROOT

import mse
from mse.cli import app
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.study.study_file import StudyFile

RELEASE = ROOT / "tests/stored/release-0.1"
PUBLIC = json.loads((RELEASE / "public.json").read_text(encoding="utf-8"))
EVALUATIONS = ["assessment", "bluefin-mp1", "catch-and-cpue", "compare", "data-poor"]
SIMULATION_TESTS = ["kob-simtest", "shark-simtest"]


def exported(name):
    package, _, attribute = name.partition(".")
    module = import_module(package)
    assert attribute in module.__all__
    return getattr(module, attribute)


@pytest.mark.parametrize("name", PUBLIC["signatures"])
def test_every_call_that_the_release_accepted_binds_to_the_same_arguments(name):
    signature = inspect.signature(exported(name))
    released = PUBLIC["signatures"][name]
    positional = [argument["name"] for argument in released if argument["kind"] == "POSITIONAL_OR_KEYWORD"]
    required = [argument["name"] for argument in released if "default" not in argument]
    every = [argument["name"] for argument in released]

    assert signature.bind_partial(*positional).arguments == {argument: argument for argument in positional}
    assert set(signature.bind(**dict.fromkeys(required)).arguments) == set(required)
    assert set(signature.bind(**dict.fromkeys(every)).arguments) == set(every)
    for argument in released:
        if "default" in argument:
            assert repr(signature.parameters[argument["name"]].default) == argument["default"]


@pytest.mark.parametrize("name", PUBLIC["errors"])
def test_each_error_is_still_caught_by_its_old_base_classes(name):
    assert set(PUBLIC["errors"][name]) <= {base.__name__ for base in exported(name).__mro__}


@pytest.mark.parametrize("name", PUBLIC["codes"])
def test_codes_keep_their_numbers(name):
    assert PUBLIC["codes"][name].items() <= {code.name: code.value for code in exported(name)}.items()


@pytest.mark.parametrize("given", [Observations, Estimates])
def test_users_functions_are_still_given_the_same_attributes(given):
    attributes = {field.name for field in dataclasses.fields(given)} | set(dir(given))
    assert set(PUBLIC["attributes"][given.__name__]) <= attributes


@pytest.mark.parametrize("name", PUBLIC["commands"])
def test_each_command_keeps_its_arguments_and_options(name):
    parameters = typer.main.get_command(app).commands[name].params
    options = [parameter for parameter in parameters if parameter.param_type_name == "option"]
    assert set(PUBLIC["commands"][name]["options"]) <= {flag for option in options for flag in option.opts}
    assert len(parameters) - len(options) == PUBLIC["commands"][name]["arguments"]
    assert not any(option.required for option in options)


def keys_and_choices(schema, definitions, path=""):
    """Every dotted key that a schema allows, and each fixed choice of a value. A section is known by its type."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for alternative in schema.get("anyOf", []):
        yield from keys_and_choices(alternative, definitions, path)
    for choice in choices(schema):
        yield f"{path}={choice}"
    for inner in schema.get("items"), schema.get("additionalProperties"):
        if isinstance(inner, dict):
            yield from keys_and_choices(inner, definitions, f"{path}.*")
    properties = schema.get("properties", {})
    of_type = properties.get("type", {})
    for kind in [kind for form in of_type.get("anyOf", [of_type]) for kind in choices(form)] or [""]:
        section = f"{path}({kind})" if kind else path
        for key, inner in properties.items():
            yield f"{section}.{key}"
            yield from keys_and_choices(inner if key != "type" else {}, definitions, f"{section}.{key}")


def choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum", [])


def test_every_key_and_choice_of_the_study_file_is_still_allowed():
    released = json.loads((RELEASE / "study.schema.json").read_text(encoding="utf-8"))
    current = StudyFile.model_json_schema()
    old = set(keys_and_choices(released, released["$defs"]))
    assert {".procedures.*.rule(mp1).delta", ".statistics.*.of=kobe_green"} <= old
    assert old - set(keys_and_choices(current, current["$defs"])) == set()


def released_example(name, folder, changes=None):
    return mse.load_study(shutil.copytree(RELEASE / "examples" / name, folder / name) / "study.yaml", changes)


@pytest.mark.parametrize("name", [*EVALUATIONS, *SIMULATION_TESTS, "life-history"])
def test_the_examples_of_the_release_are_valid(name, tmp_path):
    assert "the study is valid" in mse.check_study(released_example(name, tmp_path))


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("name", EVALUATIONS)
@pytest.mark.slow
def test_the_evaluations_of_the_release_run_and_reach_their_targets(name, tmp_path):
    study = released_example(name, tmp_path, {"replicates": 200})
    with mse.run_study(study, tmp_path / "out") as results:  # it raises if a target is missed
        assert results.procedure.values.tolist() == list(study.settings.candidates)
        assert results.scenario.values.tolist() == list(study.scenarios)
        assert mse.performance(results).value.notna().all()


def test_the_priors_of_the_release_are_built(tmp_path):
    study = released_example("life-history", tmp_path)
    table = mse.build_priors(study)
    assert set(table.prior) == set(study.settings.priors) and table["median"].notna().all()


@pytest.mark.parametrize("name", SIMULATION_TESTS)
def test_the_simulation_tests_of_the_release_run(name, tmp_path):
    smallest = {"replicates": 2, "simtest.factors": {}, "simtest.linear_model": "estimator"}
    study = released_example(name, tmp_path, smallest)
    errors = mse.simtest_study(study)
    assert set(errors.estimator) == set(study.settings.estimators) and (errors.fits + errors.failed >= 2).all()
