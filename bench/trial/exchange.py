"""An ISUP exchange that places and answers calls. It takes the high circuits, and the switch the low."""

from collections.abc import Callable

from .calls import NUMBERS, RING, Call, Party, later
from .scp import digits

IAM, ACM, CON, ANM, REL, RLC, RSC, GRS, GRA = 1, 6, 7, 9, 12, 16, 18, 23, 41
ACKNOWLEDGED = {19: 21, 20: 22, 24: 26, 25: 27}
# Both are shorter than Q.764's, so that a trial does not take minutes to settle.
T1, T7 = 1.0, 10.0


def number(e164: str, indicators: int) -> bytes:
    text = e164[1:] + "0"
    pairs = (int(text[at + 1] + text[at], 16) for at in range(0, len(text), 2))
    return bytes([8, 0x84, indicators, *pairs])


class Exchange:
    def __init__(
        self, calls: dict[str, Call], circuits: int, send: Callable[[bytes], None]
    ) -> None:
        self.calls, self.circuits, self.transfer = calls, circuits, send
        self.busy: dict[int, tuple[Call, Party]] = {}

    def send(self, cic: int, kind: int, rest: bytes = b"") -> None:
        self.transfer(cic.to_bytes(2, "little") + bytes([kind]) + rest)

    def place(self, call: Call) -> None:
        cic = next(it for it in range(self.circuits, 0, -1) if it not in self.busy)
        self.busy[cic] = call, call.caller
        called, calling = number(NUMBERS[call.kind], 0x10), number(call.calling, 0x13)
        fixed = bytes([0, 0x20, 0, 10, 3, 2, 1 + len(called)])
        self.send(cic, IAM, fixed + called + b"\x0a" + calling + b"\0")
        later(T7, lambda: call.caller.reached or self.hang_up(cic, call.caller))

    def answer(self, cic: int, call: Call, party: Party) -> None:
        if not party.released and party.note("answered"):
            if party is call.callee:
                self.send(cic, ANM, b"\0")
            if party is call.leaver:
                later(call.hold, self.hang_up, cic, party)

    def hang_up(self, cic: int, party: Party) -> None:
        if not party.released:
            party.note("hung_up")
            self.send(cic, REL, bytes([2, 0, 2, 0x80, 0x90]))
            later(T1, self.hang_up, cic, party)

    def clear(self, cic: int) -> None:
        if cic in self.busy:
            self.busy.pop(cic)[1].note("released")

    def take(self, data: bytes) -> None:
        cic, kind = int.from_bytes(data[:2], "little"), data[2]
        if kind == IAM:
            optional = data[9 + data[9] :]
            while optional[0] != 10:
                optional = optional[2 + optional[1] :]
            call = self.calls[digits(optional[2 : 2 + optional[1]])]
            self.clear(cic)
            self.busy[cic] = call, call.callee
            call.callee.note("reached")
            self.send(cic, ACM, b"\x16\x14\0")
            later(RING, self.answer, cic, call, call.callee)
        elif kind in (ACM, CON, ANM) and cic in self.busy:
            call, party = self.busy[cic]
            party.note("reached")
            if kind != ACM and not party.hung_up:
                self.answer(cic, call, party)
        elif kind in (REL, RSC):
            self.clear(cic)
            self.send(cic, RLC, b"\0")
        elif kind == RLC and cic in self.busy and self.busy[cic][1].hung_up:
            self.clear(cic)
        elif kind == GRS:
            for each in range(cic, cic + data[5] + 1):
                self.clear(each)
            status = bytes(data[5] // 8 + 1)
            self.send(cic, GRA, bytes([1, 1 + len(status), data[5]]) + status)
        elif kind in ACKNOWLEDGED:
            self.send(cic, ACKNOWLEDGED[kind], data[3:])
