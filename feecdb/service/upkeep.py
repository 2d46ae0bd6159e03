"""Checks of the whole store, which can take longer than a proxy waits for an answer."""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Hashable
from typing import Any

from starlette.responses import JSONResponse, Response, StreamingResponse

from feecdb.naming.selection import Selection
from feecdb.records.reports import Problem
from feecdb.service.errors import explain
from feecdb.service.limits import Lane

#: A proxy gives up on a silent server, so an answer that is not ready sends a space this often.
HEARTBEAT_SECONDS = 0.25


class Upkeep:
    """Runs one check at a time. Equal requests share one, which outlives their connections."""

    def __init__(self, root: str) -> None:
        self._root, self._lane = root, Lane(1, 1)
        self._running: dict[Hashable, asyncio.Task[list[Problem]]] = {}

    async def answer(
        self, name: Hashable, check: Callable[[], list[Problem]], families: Selection
    ) -> Response:
        """Give the problems of some families as JSON, which may start with spaces."""
        task = self._running.get(name)
        if task is None or task.done():
            task = self._running[name] = asyncio.create_task(self._lane.run(check))
        await asyncio.wait([task], timeout=HEARTBEAT_SECONDS)
        if task.done():
            return JSONResponse(self._listed(task.result(), families))
        headers = {"X-Accel-Buffering": "no"}
        return StreamingResponse(self._stream(task, families), 200, headers, "application/json")

    async def _stream(
        self, task: asyncio.Task[list[Problem]], families: Selection
    ) -> AsyncIterator[str]:
        while not task.done():
            yield " "
            await asyncio.wait([task], timeout=HEARTBEAT_SECONDS)
        try:
            yield json.dumps(self._listed(task.result(), families))
        except Exception as error:
            _, kind, detail = explain(error, self._root)
            yield json.dumps({"error": kind, "detail": detail})

    def _listed(self, problems: list[Problem], families: Selection) -> list[dict[str, Any]]:
        return [
            problem.key._asdict()
            | {"message": problem.message.replace(self._root, "…")}
            | {"repaired": problem.repaired, "variant": problem.variant}
            for problem in problems
            if families.covers_for_any_client(problem.key)
        ]
