"""Send a call's responses, and record its phases and outcomes for the metrics."""

import time

from redistrict import FrontierPoint, Plan, Progress, Result
from redistrict._wire import records
from redistrict.io import to_message
from redistrict_api import v1
from redistrict_service._faults import too_large
from redistrict_service._frames import Accepted, Ending
from redistrict_service._settings import MIB, Settings
from redistrict_service._worker.call import Call
from redistrict_service._worker.link import Link


class Replies:
    """The responses of one call. A job's are bare, with no response message around them."""

    def __init__(self, link: Link, call: Call, settings: Settings) -> None:
        self.ending = Ending()
        self._link, self._call, self._settings = link, call, settings
        self._phase = "decode"
        self._since = time.monotonic()

    def begin(self, phase: str) -> None:
        """Charge the time so far to the phase that ends, and start another."""
        now, phases = time.monotonic(), self.ending.phases
        phases[self._phase] = phases.get(self._phase, 0) + now - self._since
        self._phase, self._since = phase, now

    def progress(self, event: Progress) -> None:
        """Send an event of the solver's."""
        if event.phase != "verify":  # It alone is announced before its work, and not after.
            self._phase = event.phase
        self.begin(event.phase)
        if event.merge:
            self.ending.strategies.append(event.merge.strategy)
        self._link.send_soon({"kind": "progress"}, self._encode("progress", event))

    def checkpoint(self, plan: Plan) -> None:
        """Send a job's best plan so far, to be saved."""
        self._link.send({"kind": "checkpoint"}, to_message(plan).SerializeToString())

    def accept(self, accepted: Accepted, body: bytes, description: bytes = b"") -> None:
        """Send what is to be stored."""
        self.ending.accepted = vars(accepted)
        self._link.send({"kind": "answer"}, body)
        self._link.send({"kind": "answer"}, description)

    def send(self, payload: bytes) -> None:
        """Send a response that is already encoded."""
        self._link.send({"kind": "answer"}, self._within_limit(payload))

    def answer(self, field: str, answer: object) -> None:
        """Send the response that has this field set."""
        phase = self._phase
        self.begin("encode")
        self._link.flush()  # The last progress travels while the answer is encoded.
        self._link.send({"kind": "answer"}, self._encode(field, answer))
        self.begin(phase)
        result = answer.result if isinstance(answer, FrontierPoint) else answer
        if isinstance(result, Result):
            self.ending.outcomes.append((str(result.options.method), str(result.outcome)))

    def _encode(self, field: str, value: object) -> bytes:
        if self._call.job:
            response = to_message(value)
        elif isinstance(value, tuple):
            response = getattr(v1, f"{self._call.rpc}Response")(**{field: map(to_message, value)})
        else:
            response = getattr(v1, f"{self._call.rpc}Response")()
            records.write(getattr(response, field), value)
        return self._within_limit(response.SerializeToString())

    def _within_limit(self, payload: bytes) -> bytes:
        if len(payload) > self._settings.max_message_bytes:
            raise too_large(len(payload) / MIB, self._settings.max_message_mib)
        return payload
