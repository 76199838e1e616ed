"""A server whose answers a test chooses, for the clients of every language."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import grpc
from google.longrunning import operations_pb2
from google.protobuf.message_factory import GetMessageClass
from google.rpc import error_details_pb2, status_pb2
from grpc_health.v1 import health, health_pb2_grpc

from redistrict_api.v1 import service_pb2


def fault(code, reason, violations=(), more=0, retry_seconds=None):
    """A failure with the details that the service gives."""
    status = status_pb2.Status(code=grpc.StatusCode[code].value[0], message="why")
    info = error_details_pb2.ErrorInfo(reason=reason, metadata={"moreViolations": str(more)})
    status.details.add().Pack(info)
    if violations:
        listed = [{"field": field, "description": text} for field, text in violations]
        status.details.add().Pack(error_details_pb2.BadRequest(field_violations=listed))
    if retry_seconds is not None:
        advice = error_details_pb2.RetryInfo()
        advice.retry_delay.FromMilliseconds(round(retry_seconds * 1000))
        status.details.add().Pack(advice)
    return status


BUSY = fault("RESOURCE_EXHAUSTED", "QUEUE_FULL", retry_seconds=0.01)
DOWN = fault("UNAVAILABLE", "SHUTTING_DOWN")
STEP = {"progress": {"message": "step"}}
RESULT = {"result": {"summary": "done"}}
POINT = {"point": {"max_moved": 7}}


class Scripted:
    """Plays one script for each call of any RPC: responses, functions to call, a fault, a wait."""

    def __init__(self):
        self.scripts, self.requests, self.cancelled = [], [], threading.Event()

    def play(self, response, request, context):
        self.requests.append(request)
        if "wait" in self.scripts[0]:  # Such a call can end only by being cancelled.
            context.add_callback(self.cancelled.set)
        for line in self.scripts.pop(0):
            if line == "wait":
                self.cancelled.wait()
            elif callable(line):
                line()
            elif line == "reset":
                context.abort(grpc.StatusCode.INTERNAL, "Received RST_STREAM with error code 2")
            elif isinstance(line, status_pb2.Status):
                details = "grpc-status-details-bin", line.SerializeToString()
                pushback = [("grpc-retry-pushback-ms", "10")] if line == BUSY else []
                context.set_trailing_metadata((details, ("x-request-id", "id-1"), *pushback))
                code = next(code for code in grpc.StatusCode if code.value[0] == line.code)
                context.abort(code, line.message)
            else:
                yield (response(**line) if isinstance(line, dict) else line).SerializeToString()

    def handlers(self):
        for module in (service_pb2, operations_pb2):
            (service,) = module.DESCRIPTOR.services_by_name.values()
            methods = {
                rpc.name: grpc.unary_stream_rpc_method_handler(
                    partial(self.play, GetMessageClass(rpc.output_type)),
                    GetMessageClass(rpc.input_type).FromString,
                )
                for rpc in service.methods
            }
            yield grpc.method_handlers_generic_handler(service.full_name, methods)


@contextmanager
def scripted_server():
    scripted = Scripted()
    server = grpc.server(ThreadPoolExecutor(), list(scripted.handlers()))
    health_pb2_grpc.add_HealthServicer_to_server(health.HealthServicer(), server)
    scripted.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield scripted
    finally:
        server.stop(0)
