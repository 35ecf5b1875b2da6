"""A vehicle's batches from the moment they are closed until the server has stored them. Not thread-safe."""
from collections import deque
from typing import NamedTuple

from navd import v1

# Of batches that aren't answered: little enough for the server to keep all their answers.
_MOST_IN_FLIGHT = 64
_MOST_BYTES_IN_FLIGHT = 512 << 10


class _Held(NamedTuple):
    request: bytes  # Without its number.
    ordinal: int


class Outbox:
    """A batch gets its number when it is first sent, so dropping unsent ones leaves no gap."""

    def __init__(self) -> None:
        self._held: deque[_Held] = deque()
        self._front = 1  # The number of the first that is held.
        self._sent = 0  # The last number sent on this link, or stored before it.
        self._numbered = 0  # The last number sent on any link.
        self.answered = 0  # The last number whose states have come.
        self.pushed = 0
        self.acknowledged = 0
        self.answers_lost = 0
        self.size_bytes = 0

    def push(self, request: bytes) -> None:
        self.pushed += 1
        self._held.append(_Held(request, self.pushed))
        self.size_bytes += len(request)

    def drop_oldest_unsent(self) -> bool:
        index = self._numbered + 1 - self._front
        if index == len(self._held):
            return False
        self.size_bytes -= len(self._held[index].request)
        del self._held[index]
        return True

    def can_send(self) -> bool:
        unanswered = range(self.answered + 1 - self._front, self._sent + 1 - self._front)
        return (self._sent + 1 - self._front < len(self._held) and len(unanswered) < _MOST_IN_FLIGHT
                and sum(len(self._held[i].request) for i in unanswered) < _MOST_BYTES_IN_FLIGHT)

    def send(self) -> bytes:
        self._sent += 1
        self._numbered = max(self._numbered, self._sent)
        # Two messages in a row parse as one that has the fields of both.
        numbers = v1.NavigateRequest(batch=v1.Batch(sequence=self._sent), answered_sequence=self.answered)
        return self._held[self._sent - self._front].request + bytes(numbers.SerializeToString())

    def resume(self, next_sequence: int) -> bool:
        """Begins a link. False if the server has lost batches that it had acknowledged, so that numbers start again."""
        goes_on = self._front <= next_sequence <= self._numbered + 1
        self._sent = next_sequence - 1
        if not goes_on:
            self._front = next_sequence
            self.answered = self._numbered = self._sent
        return goes_on

    def receive(self, response: v1.NavigateResponse) -> None:
        if self.answered < response.sequence <= self._numbered:
            self.answers_lost += response.sequence - self.answered - 1
            self.answered = response.sequence
        stored = min(response.acknowledged_sequence, self._numbered)
        self.answers_lost += max(0, stored - self.answered)
        self.answered = max(self.answered, stored)
        self._sent = max(self._sent, stored)
        while self._front <= stored:
            self.size_bytes -= len(self._held.popleft().request)
            self._front += 1
            self.acknowledged += 1

    def expects_response(self) -> bool:
        return self._sent >= self._front

    def done_with(self, pushed: int) -> bool:
        return not self._held or self._held[0].ordinal > pushed
