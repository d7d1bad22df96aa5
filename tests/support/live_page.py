"""A server of the live page, and a client that makes the requests that a tab would."""

import json
import time
import uuid
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import mse
from mse.web.server import serving
from mse.workers import Workers

SECONDS_TO_ANSWER = 600  # the first answer may have to compile kernels


@contextmanager
def served(path, changes=None):
    with serving(mse.load_study(path, changes), path, Workers()) as address:
        yield address


class Tab:
    def __init__(self, address):
        self.address = urlsplit(address)
        self.name = uuid.uuid4().hex
        self.asked = 0

    def send(self, method, path, body=None, **headers):
        """The status, the headers and the body of the reply. A header whose value is None is not sent."""
        headers = {"Origin": f"http://{self.address.netloc}"} | headers
        connection = HTTPConnection(self.address.hostname, self.address.port, timeout=SECONDS_TO_ANSWER)
        try:
            connection.request(method, path, body, {name: text for name, text in headers.items() if text is not None})
            reply = connection.getresponse()
            return reply.status, reply.headers, reply.read()
        finally:
            connection.close()

    def post(self, action, **body):
        """The reply, which has the key `error` if the request was refused."""
        return json.loads(self.send("POST", self.address.path + action, json.dumps({"tab": self.name, **body}))[2])

    def ask(self, candidate, entries=None):
        self.asked += 1
        return self.post("ask", asked=self.asked, candidate=candidate, entries=entries or {})

    def views(self, table="statistics", scenario="reference", level=0):
        """Each new view, until all the work is done."""
        seen = ""
        deadline = time.monotonic() + SECONDS_TO_ANSWER
        while time.monotonic() < deadline:
            if view := self.post("look", seen=seen, table=table, scenario=scenario, level=level):
                yield view
                seen = view["version"]
                if view["is_settled"]:
                    return
        raise TimeoutError

    def settled(self, **filters):
        return list(self.views(**filters))[-1]

    def answer(self, candidate, entries=None):
        self.ask(candidate, entries)
        return self.settled()

    def pin(self, candidate, entries=None):
        view = self.answer(candidate, entries)
        assert view["can_pin"], view["problem"]
        assert self.post("pin", asked=self.asked) is None
        return self.settled()
