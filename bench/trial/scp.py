"""A prepaid SCP that speaks CAP v2. It grants two seconds at a time, from what the reports leave."""

import itertools
from collections.abc import Callable, Iterator

from .calls import Call

PERIOD = 2.0
BEGIN, END, CONTINUE, ABORT = 0x62, 0x64, 0x65, 0x67
RELEASE_CALL, CONTINUE_CALL, APPLY_CHARGING, CHARGING_REPORT = 22, 31, 35, 36
ACCEPTED = bytes.fromhex(
    "6b2a2828060700118605010101a01d611b80020780a109060704000001003201"
    "a203020100a305a103020100"
)


def element(tag: int, *parts: bytes) -> bytes:
    content = b"".join(parts)
    return bytes([tag, len(content)]) + content


def elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    while data:
        at = 1
        if data[0] & 0x1F == 0x1F:
            at = 2 + next(n for n, octet in enumerate(data[1:]) if octet < 0x80)
        length, start = data[at], at + 1
        if length & 0x80:
            start += length & 0x7F
            length = int.from_bytes(data[at + 1 : start])
        yield data[0], data[start : start + length]
        data = data[start + length :]


def field(data: bytes, *tags: int) -> bytes:
    for tag in tags:
        data = dict(elements(data))[tag]
    return data


def digits(number: bytes) -> str:
    """Of a Q.763 number, in E.164."""
    text = "".join(f"{octet & 15}{octet >> 4}" for octet in number[2:])
    return "+1" + text[: len(text) - (number[0] >> 7)][-10:]


class Scp:
    def __init__(self, calls: dict[str, Call], send: Callable[[bytes], None]) -> None:
        self.calls, self.send = calls, send
        self.dialogues: dict[bytes, tuple[Call, bytes]] = {}
        self.ids, self.invokes = itertools.count(1), itertools.count()

    def invoke(self, code: int, argument: bytes = b"") -> bytes:
        number = bytes([next(self.invokes) % 128])
        return element(0xA1, element(2, number), element(2, bytes([code])), argument)

    def grant(self, call: Call) -> bytes:
        left = (call.credit or 0) - call.reported
        tenths = round(10 * min(left, PERIOD))
        if tenths < 1:
            return self.invoke(RELEASE_CALL, element(4, b"\x80\x9f"))
        last = element(0xA1) if left <= PERIOD else b""
        grant = element(0xA0, element(0x80, bytes([tenths])), last)
        return self.invoke(APPLY_CHARGING, element(0x30, element(0x80, grant)))

    def take(self, udt: bytes) -> None:
        called, calling, data = (
            udt[at + udt[at] :][: 1 + udt[at + udt[at]]] for at in (2, 3, 4)
        )
        answer = self.answer(*next(elements(data[1:])))
        if answer:
            pointers = [3, 2 + len(calling), 1 + len(calling) + len(called)]
            head = bytes([9, 1, *pointers]) + calling + called
            self.send(head + bytes([len(answer)]) + answer)

    def answer(self, kind: int, message: bytes) -> bytes | None:
        fields = dict(elements(message))
        invokes = [
            list(elements(it))
            for tag, it in elements(fields.get(0x6C, b""))
            if tag == 0xA1
        ]
        portion = orders = b""
        if kind == BEGIN:
            own, portion = next(self.ids).to_bytes(4), ACCEPTED
            call = self.calls[digits(field(invokes[0][2][1], 0x83))]
            self.dialogues[own] = call, fields[0x48]
            orders = self.grant(call) + self.invoke(CONTINUE_CALL)
        else:
            own = fields.get(0x49, b"")
        if own not in self.dialogues:
            unknown = element(0x49, fields.get(0x48, b"")) + element(0x4A, b"\1")
            return element(ABORT, unknown) if kind == CONTINUE else None
        call, theirs = self.dialogues[own]
        for _, (_, code), *argument in invokes:
            if code[0] == CHARGING_REPORT:
                result = field(argument[0][1], 0xA0)
                call.reported = int.from_bytes(field(result, 0xA1, 0x80)) / 10
                call.is_settled = dict(elements(result)).get(0x82) == b"\0"
                orders = b"" if call.is_settled else self.grant(call)
        if kind in (END, ABORT):
            del self.dialogues[own]
        elif orders:
            ids = element(0x48, own) + element(0x49, theirs)
            return element(CONTINUE, ids, portion, element(0x6C, orders))
        return None
