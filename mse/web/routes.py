"""The requests that the page may make."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from mse.errors import InputError
from mse.language import _, speaking
from mse.web.guards import Address, Guard
from mse.web.meeting import Meeting
from mse.web.scene import Json, Selection
from mse.web.views import page, view

MAX_BYTES = 32_000  # of one request
STATIC = Path(__file__).with_name("static")

Count = Annotated[int, Field(ge=0, le=10**9)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    tab: Annotated[str, Field(max_length=64)]


class Ask(Body):
    asked: Count
    candidate: str
    entries: dict[str, Annotated[str, Field(max_length=100)]]


class Look(Body):
    seen: str  # the version of the view that the tab has
    scenario: str
    level: Count  # 0 for all the models, or else the number of a level
    table: Literal["statistics", "differences", "robustness", "cautions"]


class Pin(Body):
    asked: Count


class Unpin(Body):
    pin: Count


AnyBody = TypeVar("AnyBody", bound=Body)


def application(meeting: Meeting, address: Address) -> ASGIApp:
    def file(name: str, path: Path, media_type: str) -> Route:
        """The type is stated, because the registry of Windows may give a wrong one."""
        return Route(f"/{address.token}/{name}", lambda request: FileResponse(path, media_type=media_type))

    def action(name: str, body_type: type[AnyBody], act: Callable[[AnyBody], Any]) -> Route:
        def in_language(body: AnyBody) -> Any:
            with speaking(meeting.language):
                return act(body)

        async def respond(request: Request) -> Response:
            try:
                content = await _content(request)
                if content is None:
                    return JSONResponse({"error": _("The request is too large.")}, 413)
                return JSONResponse(await run_in_threadpool(in_language, _read(body_type, content)))
            except InputError as error:
                return JSONResponse({"error": str(error)}, 400)
            except ClientDisconnect:
                return Response(status_code=400)

        return Route(f"/{address.token}/{name}", respond, methods=["POST"])

    routes = [
        file("", STATIC / "page.html", "text/html"),
        file("page.css", STATIC / "page.css", "text/css"),
        file("page.js", STATIC / "page.js", "text/javascript"),
        file("plotly.js", Path(str(files("plotly") / "package_data/plotly.min.js")), "text/javascript"),
        action("page", Body, lambda body: page(meeting)),
        action("ask", Ask, lambda body: meeting.ask(body.tab, body.asked, body.candidate, body.entries)),
        action("look", Look, lambda body: _look(meeting, body)),
        action("pin", Pin, lambda body: meeting.pin(body.tab, body.asked)),
        action("unpin", Unpin, lambda body: meeting.unpin(body.pin)),
        action("save", Body, lambda body: [str(path) for path in meeting.save()]),
        action("report", Body, lambda body: meeting.write_reports()),
        action("leave", Body, lambda body: meeting.leave(body.tab)),
    ]
    return Guard(Starlette(routes=routes), address, meeting.language)


async def _content(request: Request) -> bytes | None:
    """The body of the request, or None as soon as it proves too large."""
    content = b""
    async for chunk in request.stream():
        content += chunk
        if len(content) > MAX_BYTES:
            return None
    return content


def _read(body_type: type[AnyBody], content: bytes) -> AnyBody:
    try:
        return body_type.model_validate_json(content)
    except ValidationError:
        raise InputError(_("The server cannot read this request.")) from None


def _look(meeting: Meeting, look: Look) -> Json | None:
    if look.scenario not in meeting.study.scenarios or look.level > len(meeting.levels):
        raise InputError(_("The server cannot read this request."))
    selection = Selection(look.scenario, meeting.levels[look.level - 1] if look.level else None)
    snapshot = meeting.snapshot(look.tab, look.seen)
    return view(meeting, snapshot, selection, look.table) if snapshot else None
