from rtrating.engine.alarms.service import ServiceAlarms


def changes(alarms, now):
    return [(event.kind, event.active, event.message) for event in alarms.events(now)]


def test_a_fault_is_raised_once_and_cleared_once():
    alarms = ServiceAlarms()
    alarms.report("trolie", "refused")
    assert changes(alarms, 0) == [("trolie", True, "refused")]
    alarms.report("trolie", "refused again")
    assert changes(alarms, 10) == []
    assert [(a.message, a.since) for a in alarms.active] == [
        ("refused again", "1970-01-01T00:00:00Z")
    ]
    alarms.report("trolie", None)
    assert changes(alarms, 20) == [("trolie", False, "cleared")]


def test_a_fault_between_two_ticks_is_not_missed():
    alarms = ServiceAlarms()
    alarms.report("trolie", "refused")
    alarms.report("trolie", None)
    assert changes(alarms, 0) + changes(alarms, 10) == [
        ("trolie", True, "refused"),
        ("trolie", False, "cleared"),
    ]
