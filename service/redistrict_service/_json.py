"""Messages from and to JSON, for callers over HTTP. A worker converts the large ones."""

from enum import StrEnum

from google.protobuf import descriptor_pool, json_format, message_factory
from google.protobuf.message import Message
from google.rpc import error_details_pb2  # noqa: F401 (An operation's error holds these.)

from redistrict_service._faults import invalid


class Conversion(StrEnum):
    """A worker's call of this name, followed by a space and a message's full name, converts one."""

    FROM_JSON = "FromJson"
    TO_JSON = "ToJson"


def convert(conversion: Conversion, type_name: str, payload: bytes) -> bytes:
    """A serialized message from its JSON, or the reverse. A field that it lacks is refused."""
    descriptor = descriptor_pool.Default().FindMessageTypeByName(type_name)
    message: Message = message_factory.GetMessageClass(descriptor)()
    if conversion is Conversion.TO_JSON:
        message.ParseFromString(payload)
        return json_format.MessageToJson(message, indent=None, ensure_ascii=False).encode()
    if not payload.lstrip().startswith(b"{"):
        raise invalid("", f"the body is no JSON object; send a {type_name}, or {{}}")
    try:
        return json_format.Parse(payload.decode(), message).SerializeToString()
    except UnicodeError:
        raise invalid("", "the JSON is not in UTF-8; encode it so") from None
    except json_format.ParseError as error:
        problem = str(error).partition("\n")[0].rstrip(". ")
        raise invalid("", f"{problem}; check the spelling, the case and the type") from None
