"""What one route is told, given the alarms that stand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtrating.base.errors import InputError
from rtrating.engine.alarms.alarm import Alarm
from rtrating.engine.alarms.responses import Standing
from rtrating.outputs.notify import alertmanager, ledger
from rtrating.outputs.notify.alertmanager import AlertmanagerChannel
from rtrating.outputs.notify.ledger import Ledger
from rtrating.outputs.notify.route import channel_for
from rtrating.outputs.notify.settings import RouteSettings
from rtrating.service.settings import load_settings
from rtrating.store.notices import NoticeStore
from tests.outputs.notify.receivers import SECRET, Alertmanager, Webhook

LEVELS = "normal", "lte", "ste"
TIME = "2023-06-10T12:00:00Z"
UNUSED = "http://127.0.0.1:9"


def stands(facility="tie", kind="overload", level=None, shelved=None, **fields):
    severity = "critical" if level in LEVELS[1:] else "warning"
    fixed = {"active": True, "time": TIME, "since": TIME, "message": "hot"}
    alarm = Alarm(facility=facility, kind=kind, level=level, severity=severity, **fixed, **fields)
    return Standing(alarm, None, shelved)


def new_ledger(**filters):
    return Ledger("route", RouteSettings(alertmanager=UNUSED, **filters), {})


async def step(book, channel, *standing, now=0):
    book.follow(standing, LEVELS, now)
    book.settle(await channel.deliver(book.notices(), now), now)


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


@pytest.fixture
def route(hook):
    """Makes a route, as a function from the alarms that stand to the message that is sent."""

    def make(query="", **filters):
        settings = RouteSettings(apprise=hook.url + query, **filters)
        book = Ledger("route", settings, {})
        channel = channel_for("route", settings)

        async def tell(*standing, now=0):
            hook.bodies.clear()
            await step(book, channel, *standing, now=now)
            assert len(hook.bodies) <= 1
            return hook.bodies[0]["message"] if hook.bodies else ""

        return tell

    return make


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, {"north-1", "north-2", "south", "rtrating"}),
        ({"severity": "critical"}, {"north-2", "south", "rtrating"}),
        ({"facilities": ["north-*"], "daemon": False}, {"north-1", "north-2"}),
        ({"facilities": ["north", "s?uth"], "daemon": False}, {"south"}),
        ({"facilities": []}, {"rtrating"}),
    ],
)
def test_a_route_takes_what_its_filters_say(filters, expected):
    book = new_ledger(**filters)
    alarms = [stands("north-1"), stands("north-2", level="lte"), stands("south", level="ste")]
    book.follow([*alarms, stands(None, "audit")], LEVELS, 0)
    assert {notice.alarm.owner for notice in book.notices().values()} == expected


async def test_raise_worsening_and_clear_are_told_but_easing_is_not(route):
    tell = route()
    assert (await tell(stands(level="normal"))).startswith("warning overload: tie")
    assert not await tell(stands(level="normal"))
    assert (await tell(stands(level="lte"))).startswith("critical overload")
    assert (await tell(stands(level="ste"))).startswith("critical overload")
    assert not await tell(stands(level="lte"))
    assert (await tell()).startswith("cleared overload: tie")
    assert not await tell()


async def test_critical_route_hears_the_end_of_an_alarm_that_eased(route):
    tell = route(severity="critical")
    assert await tell(stands(level="lte"))
    assert not await tell(stands(level="normal"), now=9000)
    assert (await tell(now=9010)).startswith("cleared")


async def test_shelved_alarm_is_quiet_until_its_time_is_up(route):
    tell = route()
    assert not await tell(stands(shelved=True))
    assert not await tell()
    assert not await tell(stands(shelved=True), now=9000)
    assert (await tell(stands(), now=9010)).startswith("warning overload")
    assert not await tell(stands(shelved=True), now=20_000)


async def test_station_is_one_message_though_its_facilities_come_and_go_apart(route):
    tell = route()
    first, second = (stands(name, "stale_weather", station="hill") for name in "ab")
    assert "station hill" in await tell(first)
    assert not await tell(first, second)
    assert not await tell(stands("b", "stale_weather"))  # "weather has just come back"
    assert (await tell()).startswith("cleared stale_weather: station hill")


async def test_storm_is_a_digest_that_does_not_bury_an_overload(route):
    storm = [stands(f"line-{number}", "stale_load") for number in range(10_000)]
    overload, digest = (await route()(*storm, stands(level="ste"))).splitlines()
    assert overload.startswith("critical overload: tie: hot")
    assert digest.startswith("warning stale_load (10,000): ")


@pytest.mark.parametrize(
    ("form", "expected"),
    [("text", "<b>[A](x)*"), ("html", "&lt;b&gt;[A](x)*"), ("markdown", r"\<b\>\[A\]\(x\)\*")],
)
async def test_a_name_stays_text(route, hook, form, expected):
    assert expected in await route(f"?format={form}")(stands("<b>[A](x)*"))
    assert hook.bodies[0]["title"] == "rtrating: warning overload"


async def test_alertmanager_follows_a_change_of_level_and_is_told_again(start_server, monkeypatch):
    manager, book, name = start_server(Alertmanager), new_ledger(), '<b>A&B "1"'
    channel = AlertmanagerChannel(RouteSettings(alertmanager=manager.url).alertmanager, "route")
    await step(book, channel, stands(name, level="normal", shelved=True))
    assert [alert["status"]["state"] for alert in manager.alerts(facility=name)] == ["suppressed"]
    await step(book, channel, stands(name, level="ste"))
    (alert,) = manager.alerts()
    assert (alert["labels"]["severity"], alert["status"]["state"]) == ("critical", "active")
    manager.stop()
    manager.start()
    monkeypatch.setattr(alertmanager, "RESEND_SECONDS", 0)
    await step(book, channel, stands(name, level="ste"))
    assert manager.alerts(level="ste")


@given(st.lists(st.sampled_from([None, "send", "taken", *LEVELS]), max_size=20))
def test_the_worst_is_told_however_ticks_and_deliveries_interleave(steps):
    book, under_way, heard = new_ledger(), {}, set()
    for each in [*steps, None, "taken", "send", "taken"]:
        if each == "send":
            under_way = book.notices()
        elif each == "taken":
            heard |= {notice.untold.level for notice in under_way.values() if notice.untold}
            book.settle(under_way, 0)
            under_way = {}
        else:
            book.follow([stands(level=each)] if each else [], LEVELS, 0)
    assert [x for x in LEVELS if x in heard][-1:] == [x for x in LEVELS if x in steps][-1:]
    assert not book.notices()


def test_the_oldest_ended_alarms_go_first(monkeypatch):
    monkeypatch.setattr(ledger, "MOST_ENDED", 2)
    book = new_ledger()
    assert [book.follow([stands(name)], LEVELS, i) for i, name in enumerate("dcba")] == [0, 0, 0, 1]
    assert {notice.alarm.facility for notice in book.notices().values()} == set("abc")


def test_what_could_not_be_saved_is_saved_later(tmp_path):
    book, store = new_ledger(), NoticeStore(tmp_path / "absent")
    book.follow([stands()], LEVELS, 0)
    with pytest.raises(InputError, match=r"notifications\.db"):
        book.save(store)
    (tmp_path / "absent").mkdir()
    book.save(store)
    assert store.load(["route"]) == {"route": book.notices()}
    store.load(["other"])
    assert store.load(["route"]) == {"route": {}}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f'[notify.a]\napprise = "nosuch://{SECRET}"', "notify.a.apprise is no URL that Apprise"),
        (f'[notify.a]\napprise = "slack://{SECRET}"', "notify.a.apprise is no URL that Apprise"),
        (f'[notify.a]\nalertmanager = "{SECRET}"', "notify.a.alertmanager must look like"),
        ("[notify.a]\ndaemon = true", "needs one URL"),
        (f'[notify.A-b]\nalertmanager = "{UNUSED}"', "lower-case"),
        (f'[notify.a]\nalertmanager = "{UNUSED}"\nrepeat_minutes = 5', "repeat_interval"),
        (f'[notify.a]\nalertmanager = "{UNUSED}"\nseverty = 5', 'did you mean "severity"'),
    ],
)
def test_bad_route_is_refused_without_its_url(tmp_path, caplog, table, cause):
    path = tmp_path / "settings.toml"
    path.write_text(f'fleet = "f"\nmqtt.url = "mqtt://127.0.0.1"\n{table}')
    with pytest.raises(InputError, match=cause) as refusal:
        load_settings(path)
    assert SECRET not in str(refusal.value) + caplog.text


def test_url_from_the_environment_joins_filters_from_the_file(tmp_path, monkeypatch):
    path = tmp_path / "settings.toml"
    path.write_text('fleet = "f"\nmqtt.url = "mqtt://127.0.0.1"\nnotify.on_call.daemon = false')
    monkeypatch.setenv("RTRATING_NOTIFY__ON_CALL__APPRISE", f"json://127.0.0.1:9/{SECRET}")
    settings = load_settings(path)
    assert not settings.notify["on_call"].daemon
    assert SECRET not in repr(settings)
