"""The server answers only its own page, and outlives bad requests."""

import json
import signal
import socket
import subprocess
import sys

import pytest
from live_page import Tab, served
from studies import command

import mse

pytestmark = pytest.mark.xdist_group("live page")

BODY = json.dumps({"tab": "a"})


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return mse.init_study("assessment", tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="module")
def address(path):
    with served(path, {"replicates": 20}) as address:
        yield address


@pytest.fixture
def tab(address):
    tab = Tab(address)
    yield tab
    assert "texts" in tab.post("page")


def test_every_request_needs_the_token(tab):
    assert tab.send("GET", tab.address.path)[0] == 200
    for start in "/", "/wrong/", tab.address.path[:-2] + "/", "/%C3%A9/":
        assert tab.send("GET", start)[0] == 403
        assert tab.send("GET", start + "page.js")[0] == 403
        assert tab.send("POST", start + "page", BODY)[0] == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid", "Origin": "http://other.invalid"},
        {"Host": "127.0.0.1:1", "Origin": "http://127.0.0.1:1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
    ],
)
def test_another_host_or_origin_is_refused(tab, headers):
    status, _, body = tab.send("POST", tab.address.path + "page", BODY, **headers)
    assert status == 403 and b"address that the server printed" in body


def test_only_the_files_of_the_page_are_served_and_they_may_load_nothing_else(tab):
    for name in "study.yaml", "../routes.py", "..%2Froutes.py":
        assert tab.send("GET", tab.address.path + name)[0] == 404
    policy = tab.send("GET", tab.address.path)[1]["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy


def test_a_request_that_is_too_large_gets_a_message(tab):
    for body in b" " * 40_000, iter([b" " * 20_000] * 2):  # the second states no length
        status, _, reply = tab.send("POST", tab.address.path + "ask", body)
        assert status == 413 and b"too large" in reply


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("ask", b"\xff"),
        ("ask", "[" * 10_000),
        ("ask", '{"tab": "a", "asked": 1, "candidate": "x", "entries": {"rule.rate": {"file": "x"}}}'),
        ("save", '{"tab": "a", "path": "elsewhere.yaml"}'),
        ("look", '{"tab": "a", "seen": "", "scenario": "none", "level": 0, "table": "statistics"}'),
        ("look", '{"tab": "a", "seen": "", "scenario": "reference", "level": 1, "table": "statistics"}'),
    ],
)
def test_a_malformed_request_gets_a_message(tab, action, body):
    status, _, reply = tab.send("POST", tab.address.path + action, body)
    assert status == 400 and b"cannot read this request" in reply


def test_it_listens_on_this_computer_only(path, monkeypatch):
    listeners = []
    create_server = socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda at: listeners.append(create_server(at)) or listeners[-1])
    with served(path, {"replicates": 20}):
        assert [listener.getsockname()[0] for listener in listeners] == ["127.0.0.1"]


def test_a_port_that_is_in_use_gets_a_message(path, tab, capsys):
    code, _, error = command(capsys, "serve", path, "--no-browser", "--port", tab.address.port)
    assert code == 2 and "Give another port" in error


def test_without_the_extra_it_says_what_to_install(path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    code, _, error = command(capsys, "serve", path, "--no-browser")
    assert code == 2 and 'needs plotly. Run: pip install "fishmse[serve]"' in error


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl-C to every process of the console")
def test_the_command_prints_its_address_and_ctrl_c_stops_it(path):
    # A test run in the background would hand on its habit of ignoring Ctrl-C.
    script = "import signal, mse.cli; signal.signal(signal.SIGINT, signal.default_int_handler); mse.cli.main()"
    arguments = [sys.executable, "-c", script, "serve", path, "--no-browser"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            tab = Tab(process.stdout.readline().split()[-1])
            assert tab.ask("Harvest rate@precautionary") is None
            process.send_signal(signal.SIGINT)
            error = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0 and error.endswith("Stopped.\n") and "Traceback" not in error
