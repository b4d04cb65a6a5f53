"""Reading a lazy file on workers that do not see its disk, through the client that opened it."""

import asyncio
import pickle
import sys
import uuid
from collections.abc import Callable
from typing import Any

from flpy.numerics.arrays import Array

_PATIENCE_SECONDS = 600


def offer(topic: str, read: Callable[[str, Any], Array]) -> bool:
    """Answer the requests of the active cluster's workers, if there is such a cluster."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return False
    try:
        client = distributed.default_client()
    except ValueError:
        return False

    def reply(path: str, index: bytes) -> bytes:
        try:
            return pickle.dumps(read(path, pickle.loads(index)))
        except Exception as error:  # The worker must hear of it, or it would wait.
            return pickle.dumps(error)

    async def answer(event: tuple[float, dict[str, Any]]) -> None:
        request = event[1]
        value = await asyncio.to_thread(reply, request["path"], request["index"])
        await distributed.Variable(request["reply"], client).set(value, asynchronous=True)

    client.subscribe_topic(topic, answer)
    return True


def request(topic: str, path: str, index: Any) -> Array | None:
    """Ask the client for part of a variable. Outside a worker, the result is None."""
    import distributed

    try:
        worker = distributed.get_worker()
    except ValueError:
        return None
    box = distributed.Variable(f"flpy-{uuid.uuid4().hex}", distributed.get_client())
    worker.log_event(topic, {"reply": box.name, "path": path, "index": pickle.dumps(index)})
    value = pickle.loads(box.get(timeout=_PATIENCE_SECONDS))
    box.delete()
    if isinstance(value, Exception):
        raise value
    return value
