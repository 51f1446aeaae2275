"""The route for what happened to alarms, and what operators did about them."""

from fastapi import APIRouter, Response

from rtrating.base.time import timestamp
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Acknowledgement, Shelving
from rtrating.engine.snapshot import Record
from rtrating.store.history import alarm_events
from rtrating.web.alarm_summary import is_over
from rtrating.web.api import schemas
from rtrating.web.api.answers import Most, Period, json
from rtrating.web.daemon import Running

router = APIRouter(prefix="/alarms", tags=["alarms"])

_Answer = Acknowledgement | Shelving
_BLANK = dict.fromkeys(schemas.AlarmEvent.model_fields)


@router.get("/history", response_model=schemas.AlarmHistory)
def list_alarm_history(
    daemon: Running, period: Period, facility: str | None = None, limit: Most = 1000
) -> Response:
    """List what happened to alarms, and each acknowledgement and shelving, newest first."""
    answers = daemon.actions.newest(*period, facility, ["acknowledgement", "shelving"], limit + 1)
    changes = alarm_events(daemon.state_dir, *period, facility, limit + 1)
    timed = [(each.time, _answer(each)) for each in answers if isinstance(each, _Answer)]
    timed += [(time, _change(alarm)) for time, alarm in changes]
    # The sort is stable, so an answer stays above a change of the same instant.
    timed.sort(key=lambda pair: pair[0], reverse=True)
    events = [event | {"over": is_over(event["kind"])} for _, event in timed[:limit]]
    return json({"events": events, "complete": len(timed) <= limit})


def _change(alarm: Alarm) -> Record:
    """Return the event that an alarm was raised, changed its level or cleared."""
    event = _BLANK | {"time": alarm.time, "facility": alarm.facility, "kind": alarm.kind}
    if not alarm.active:
        return event | {"event": "cleared", "since": alarm.since}
    return event | {
        "event": "raised" if alarm.time == alarm.since else "changed",
        "severity": alarm.severity,
        "since": alarm.since,
        "message": alarm.message,
    }


def _answer(answer: _Answer) -> Record:
    """Return the event that an operator acknowledged, shelved or unshelved an alarm."""
    about = {name: getattr(answer, name) for name in ("facility", "kind", "severity", "author")}
    event = _BLANK | about | {"time": timestamp(answer.time)}
    if isinstance(answer, Acknowledgement):
        return event | {"event": "acknowledged", "note": answer.note}
    if answer.until <= answer.time:
        return event | {"event": "unshelved", "note": answer.reason}
    return event | {"event": "shelved", "note": answer.reason, "until": timestamp(answer.until)}
