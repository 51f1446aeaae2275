"""Sparkplug B on the wire. Field numbers and data types are those of Sparkplug 3.0, chapter 6."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass

from rtrating.base.quantities import RefusedError
from rtrating.feeds.messages import check_size

GOOD = 192
_BOOLEAN = 11
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by data type

# Only the fields that we use. Text is read as bytes, as nothing makes a sender keep to UTF-8.
_SCHEMA = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "Metric[]"), "seq": (3, "uint64")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
        "template_value": (18, "Template"),
    },
    "Properties": {"keys": (1, "bytes[]"), "values": (2, "Property[]")},
    "Property": {"int_value": (3, "uint32"), "long_value": (4, "uint64")},
    "Template": {"metrics": (2, "Metric[]")},
}


def _payload_class() -> Any:
    """Build the protobuf message class of a Sparkplug payload from `_SCHEMA`."""
    file = FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for message, fields in _SCHEMA.items():
        described = file.message_type.add(name=message)
        for name, (number, spelling) in fields.items():
            field, kind = described.field.add(name=name, number=number), spelling.removesuffix("[]")
            field.label = field.LABEL_OPTIONAL if kind == spelling else field.LABEL_REPEATED
            if kind in _SCHEMA:
                field.type, field.type_name = field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = FieldDescriptorProto.Type.Value(f"TYPE_{kind.upper()}")
            if name.endswith("_value"):
                field.oneof_index = 0
        if "int_value" in fields:
            described.oneof_decl.add(name="value")
    pool = DescriptorPool()
    pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload = _payload_class()


class Metric(NamedTuple):
    """One metric as it was sent. A birth gives its name and type, which data may leave out."""

    name: str
    alias: int | None
    datatype: int
    time: float | None
    value: Any  # An integer is unsigned, until `signed` has seen its type.
    is_null: bool
    is_historical: bool
    quality: int | None  # None if it is not a code
    members: list["Metric"]  # of a template


class Payload(NamedTuple):
    """A decoded Sparkplug message: its time in POSIX seconds, sequence number and metrics."""

    time: float | None
    seq: int | None
    metrics: list[Metric]


def decode(data: bytes) -> Payload:
    """Decode the bytes of a Sparkplug B message, or raise `RefusedError`."""
    check_size(data)
    try:
        payload = _Payload.FromString(data)
    except (DecodeError, RecursionError):
        raise RefusedError("malformed", "it is not Sparkplug B, or is nested too deep") from None
    seq = payload.seq if payload.HasField("seq") else None
    return Payload(
        payload.timestamp / 1000 or None, seq, list(map(_decode_metric, payload.metrics))
    )


def flattened(metrics: Iterable[Metric], names: Mapping[int | None, str]) -> Iterator[Metric]:
    """Yield each Sparkplug metric, followed by the metrics nested in it if it is a template.

    Nested ones are named `parent/member`. A metric sent with only a numeric alias gets its name
    from `names`.
    """
    for metric in metrics:
        if not metric.name:
            metric = metric._replace(name=names.get(metric.alias, ""))
        yield metric
        if metric.members:
            yield from flattened(
                (_as_member_of(metric, member) for member in metric.members), names
            )


def signed(value: Any, datatype: int) -> Any:
    """Convert a Sparkplug integer from two's complement, if `datatype` is a signed type.

    Any other value is returned unchanged. Senders use either the width of the data type or that of
    the protobuf field, and both are accepted.
    """
    if type(value) is int and (bits := _SIGNED_BITS.get(datatype)):
        width = value.bit_length()
        if width >= bits and width in (bits, 32, 64):
            return value - (1 << width)
    return value


def rebirth_request(now: float) -> bytes:
    """Return the Sparkplug command (NCMD) that asks an edge node to announce its metrics again."""
    stamp = int(now * 1000)
    request = _Payload(timestamp=stamp)
    request.metrics.add(
        name=b"Node Control/Rebirth", timestamp=stamp, datatype=_BOOLEAN, boolean_value=True
    )
    return bytes(request.SerializeToString())


def _as_member_of(instance: Metric, member: Metric) -> Metric:
    """Return a copy of `member`, a metric nested in the Sparkplug template metric `instance`.

    The copy is named `instance/member`. It inherits the instance's null and historical flags, any
    bad quality, and its time if the member has none.
    """
    return member._replace(
        name=member.name and f"{instance.name}/{member.name}",
        time=member.time or instance.time,
        is_null=member.is_null or instance.is_null,
        is_historical=member.is_historical or instance.is_historical,
        quality=member.quality if instance.quality == GOOD else instance.quality,
    )


def _decode_metric(sent: Any) -> Metric:
    """Convert a protobuf metric to a `Metric`. One with no quality property counts as good."""
    kind, quality = sent.WhichOneof("value"), GOOD
    value = getattr(sent, kind) if kind and kind != "template_value" else None
    if sent.HasField("properties"):
        for key, entry in zip(sent.properties.keys, sent.properties.values, strict=False):
            if key.lower() == b"quality":
                quality = (code := entry.WhichOneof("value")) and getattr(entry, code)
    return Metric(
        sent.name.decode(errors="replace"),
        sent.alias if sent.HasField("alias") else None,
        sent.datatype,
        sent.timestamp / 1000 or None,
        value.decode(errors="replace") if isinstance(value, bytes) else value,
        sent.is_null,
        sent.is_historical,
        quality,
        list(map(_decode_metric, sent.template_value.metrics)) if kind == "template_value" else [],
    )
