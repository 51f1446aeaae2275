"""Routes that only peer daemons call, which are left out of the API's description."""

import asyncio

from fastapi import APIRouter, Response

from rtrating.store.handover import Page, pack
from rtrating.web.api.answers import json
from rtrating.web.daemon import Running

router = APIRouter(prefix="/peer", include_in_schema=False)


@router.get("/actions")
def list_shared_actions(daemon: Running, after: str = "") -> Response:
    """Return the page of operators' actions that follows the cursor `after`."""
    return json(Page(*daemon.actions.shared(after)))


@router.get("/state")
async def get_state(daemon: Running, shard: str, started_by: float) -> Response:
    """Return the engine's checkpoint as MessagePack, for a peer that is starting.

    The answer is 204 unless this daemon has ticked, runs `shard`, and had started by `started_by`.
    """
    if checkpoint := await daemon.state_for(shard, started_by):
        packed = await asyncio.to_thread(pack, checkpoint)
        return Response(packed, media_type="application/vnd.msgpack")
    return Response(status_code=204)
