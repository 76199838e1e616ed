"""Server reflection, as both `v1` and `v1alpha`, whose messages are the same."""

from typing import Any

import grpc
from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection, reflection_pb2

from redistrict_service._faults import Fault
from redistrict_service._server.metrics import SERVICES
from redistrict_service._server.security import Tokens
from redistrict_service._server.status import status_of

_NAMES = [reflection.SERVICE_NAME.replace("v1alpha", "v1"), reflection.SERVICE_NAME]


def handlers(tokens: Tokens) -> list[grpc.GenericRpcHandler]:
    """The handlers of reflection. It needs a token, as every service but health does."""
    _describe_v1()
    listed = [*(service.full_name for service in SERVICES), health.SERVICE_NAME, *_NAMES]
    servicer: Any = reflection.aio.ReflectionServicer(listed)

    async def answer(requests: Any, context: Any) -> Any:
        try:
            tokens.tenant(dict(context.invocation_metadata()))
        except Fault as fault:
            await context.abort(*status_of(fault))
        async for response in servicer.ServerReflectionInfo(requests, context):
            yield response

    method: Any = grpc.stream_stream_rpc_method_handler(
        answer,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    return [
        grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": method})
        for name in _NAMES
    ]


def _describe_v1() -> None:
    """Tools ask for the descriptor of each service that is listed, and grpcio ships only one."""
    file = FileDescriptorProto.FromString(reflection_pb2.DESCRIPTOR.serialized_pb)
    file.name, file.package = "grpc/reflection/v1/reflection.proto", "grpc.reflection.v1"
    file.ClearField("options")
    for field in (field for message in file.message_type for field in message.field):
        if field.type_name:
            field.type_name = field.type_name.replace("v1alpha", "v1")
    for method in file.service[0].method:
        method.input_type = method.input_type.replace("v1alpha", "v1")
        method.output_type = method.output_type.replace("v1alpha", "v1")
    descriptor_pool.Default().AddSerializedFile(file.SerializeToString())
