"""Grafana's JSON for the few kinds of panel in use. Grey is normal; colour is for what is not."""

SOURCE = {"type": "influxdb", "uid": "rtrating"}
GREY, AMBER, RED = "#8e8e8e", "orange", "red"
NOT_FRESH = "NO FRESH DATA"
_COLUMNS = 24


def dashboard(name, title, rows, alarms, variables=()):
    """`rows` holds a height and its panels, which share the width. `alarms` is a condition."""
    panels, y = [], 0
    for height, *row in rows:
        width = _COLUMNS // len(row)
        for k, panel in enumerate(row):
            place = {"x": k * width, "y": y, "w": width, "h": height}
            panels.append({"id": len(panels) + 1, "gridPos": place} | panel)
        y += height
    return {
        "uid": f"rtrating-{name}",
        "title": title,
        "tags": ["rtrating"],
        "schemaVersion": 41,
        "editable": False,
        "graphTooltip": 1,
        "refresh": "10s",
        "time": {"from": "now-6h", "to": "now"},
        "links": [link("Ratings", type="dashboards", tags=["rtrating"])],
        "templating": {"list": list(variables)},
        "annotations": {
            "list": [
                _annotation("Alarms raised", AMBER, f"active = 1 AND {alarms}"),
                _annotation("Alarms cleared", GREY, f"active = 0 AND {alarms}"),
            ]
        },
        "panels": panels,
    }


def link(title, **target):
    """A link, with every key that the schema requires."""
    unused = dict.fromkeys(("asDropdown", "targetBlank", "includeVars"), False)
    plain = {"type": "link", "icon": "dashboard", "tooltip": "", "tags": [], "keepTime": True}
    return {"title": title} | plain | unused | target


def variable(name, query):
    """A choice of one among a query's values."""
    return {"type": "query", "name": name, "datasource": SOURCE, "query": query, "refresh": 1}


def stat(title, query, unit="none", steps=(), words=None):
    """One number, or words in red where there is none."""
    options = {"graphMode": "none", "colorMode": "value", "reduceOptions": {"calcs": ["last"]}}
    missing = {"match": "null", "result": {"text": NOT_FRESH, "color": RED}}
    mappings = [{"type": "special", "options": missing}, *_words(words)]
    field = {"unit": unit, "noValue": NOT_FRESH, "mappings": mappings} | _levels(*steps)
    return _panel("stat", title, [_target(query)], field, options)


def chart(title, unit, *queries, alias="$col", colours=None):
    """Lines over time, broken where there are no points. `colours` is by a line's whole name."""
    custom = {"lineInterpolation": "stepAfter", "spanNulls": False, "showPoints": "never"}
    field = {"unit": unit, "color": {"mode": "shades", "fixedColor": GREY}, "custom": custom}
    overrides = [
        _override(name, {"color": {"mode": "fixed", "fixedColor": colour}})
        for name, colour in (colours or {}).items()
    ]
    targets = [_target(query) | {"alias": alias} for query in queries]
    options = {"tooltip": {"mode": "multi"}}
    # A step shorter than the heartbeat would break the line of a steady facility.
    return _panel("timeseries", title, targets, field, options, overrides) | {"interval": "2m"}


def bars(title, unit, query):
    """Bars over time. Unlike a chart it ignores the dashboard's range, so it can look ahead."""
    field = {"unit": unit, "min": 0, "color": {"mode": "fixed", "fixedColor": GREY}}
    options = {"xTickLabelSpacing": 100, "showValue": "never", "legend": {"showLegend": False}}
    return _panel("barchart", title, [_target(query)], field, options)


def table(title, query, empty=NOT_FRESH, sort=None, columns=None):
    """Rows, falling by the column `sort`. `columns` has properties by the name of a column."""
    # Grafana shows `noValue` for an empty table, but also for each empty cell that is not mapped.
    unknown = {"type": "special", "options": {"match": "null", "result": {"text": "–"}}}
    field = {"noValue": empty, "mappings": [unknown], "custom": {"filterable": True}}
    options = {"sortBy": [{"displayName": sort, "desc": True}] if sort else []}
    overrides = [_override(*column) for column in (columns or {}).items()]
    return _panel("table", title, [_target(query, "table")], field, options, overrides)


def coloured(*steps, base="text"):
    """Properties of a column whose text takes a colour from each (value, colour) up."""
    return _levels(*steps, base=base) | {"custom.cellOptions": {"type": "color-text"}}


def _levels(*steps, base="text"):
    steps = [{"value": value, "color": colour} for value, colour in ((None, base), *steps)]
    return {"color": {"mode": "thresholds"}, "thresholds": {"mode": "absolute", "steps": steps}}


def _words(words):
    shown = {str(k): {"text": text, "color": colour} for k, (text, colour) in (words or {}).items()}
    return [{"type": "value", "options": shown}] if shown else []


def _override(name, properties):
    return {
        "matcher": {"id": "byNames", "options": {"mode": "include", "names": [name]}},
        "properties": [{"id": key, "value": value} for key, value in properties.items()],
    }


def _target(query, form="time_series"):
    return {"query": query, "rawQuery": True, "resultFormat": form}


def _panel(kind, title, targets, field, options, overrides=()):
    return {
        "type": kind,
        "title": title,
        "datasource": SOURCE,
        "targets": [{"refId": chr(ord("A") + k)} | target for k, target in enumerate(targets)],
        "fieldConfig": {"defaults": field, "overrides": list(overrides)},
        "options": options,
    }


def _annotation(name, colour, condition):
    query = (
        f"SELECT message, kind, facility FROM alarm WHERE {condition} AND $timeFilter "
        "ORDER BY time DESC LIMIT 200"
    )
    target = {"type": "tags", "tags": [], "matchAny": False, "limit": 200, "refId": "Anno"}
    target |= {"fromAnnotations": True, "rawQuery": True, "query": query}
    target |= {"textColumn": "message", "tagsColumn": "kind,facility"}
    shown = {"name": name, "enable": True, "iconColor": colour}
    return shown | {"datasource": SOURCE, "target": target}
