"""Callers and callees over UDP, which repeat their messages as RFC 3261 says."""

import asyncio
import itertools
import socket
from collections.abc import Callable

from .calls import NUMBERS, RING, Call, Party, later

Address = tuple[str, int]
T1, T2, TIMEOUT = 0.5, 4.0, 32.0
SDP = (
    "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
    "m=audio 9 RTP/AVP 0\r\n"
)


class Message:
    def __init__(self, data: bytes) -> None:
        head = data.decode(errors="replace").partition("\r\n\r\n")[0]
        self.start, *self.lines = head.split("\r\n")
        first, second = self.start.split()[:2]
        self.status = int(second) if first == "SIP/2.0" else 0
        self.method = self.get("CSeq").split()[1]

    def all(self, name: str) -> list[str]:
        lines = (line.partition(": ") for line in self.lines)
        return [value for key, _, value in lines if key == name]

    def get(self, name: str) -> str:
        return self.all(name)[0]

    def routes(self) -> list[str]:
        return [
            it.strip() for line in self.all("Record-Route") for it in line.split(",")
        ]

    def contact(self) -> str:
        return self.get("Contact").partition("<")[2].partition(">")[0]

    def reply(self, status: int, more: str = "", body: str = "") -> str:
        names = ("Via", "Record-Route", "From", "Call-ID", "CSeq")
        lines = "".join(f"{it}\r\n" for it in self.lines if it.split(":")[0] in names)
        to = self.get("To") + ("" if ";tag=" in self.get("To") else ";tag=callee")
        return finish(f"SIP/2.0 {status} Trial\r\n{lines}To: {to}\r\n{more}", body)


def finish(head: str, body: str) -> str:
    kind = "Content-Type: application/sdp\r\n" if body else ""
    return f"{head}{kind}Content-Length: {len(body)}\r\n\r\n{body}"


class Dialog:
    def __init__(self, call: Call, party: Party, call_id: str) -> None:
        self.call, self.party, self.call_id = call, party, call_id
        self.local = self.remote = self.target = ""
        self.routes: list[str] = []
        self.invite: Message | None = None
        self.is_acknowledged = False


class Phones(asyncio.DatagramProtocol):
    """One socket. All that it sends goes to `front()`, as to an address that moves with a takeover."""

    def __init__(self, front: Callable[[], Address], calls: dict[str, Call]) -> None:
        self.front, self.calls = front, calls
        self.dialogs: dict[str, Dialog] = {}
        self.branches = itertools.count()

    def connection_made(self, transport: asyncio.DatagramTransport) -> None:
        self.transport = transport
        # A takeover ends hundreds of calls at once, and real phones do not share one buffer.
        own = transport.get_extra_info("socket")
        own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.port = transport.get_extra_info("sockname")[1]
        self.contact = f"Contact: <sip:phone@127.0.0.1:{self.port}>\r\n"

    def send(self, text: str) -> None:
        self.transport.sendto(text.encode(), self.front())

    def repeat(
        self, party: Party, text: str, is_done: Callable[[], object], waited: float = 0
    ) -> None:
        if is_done():
            return
        if waited >= TIMEOUT:
            party.gave_up = True
            return
        self.send(text)
        gap = min(waited + T1, T2)
        later(gap, self.repeat, party, text, is_done, waited + gap)

    def request(self, dialog: Dialog, method: str, cseq: int, via: str = "") -> str:
        via = (
            via
            or f"SIP/2.0/UDP 127.0.0.1:{self.port};branch=z9hG4bK{next(self.branches)}"
        )
        routes = "".join(f"Route: {route}\r\n" for route in dialog.routes)
        head = (
            f"{method} {dialog.target} SIP/2.0\r\nVia: {via}\r\n{routes}Max-Forwards: 70\r\n"
            f"From: {dialog.local}\r\nTo: {dialog.remote}\r\nCall-ID: {dialog.call_id}\r\n"
            f"CSeq: {cseq} {method}\r\n"
        )
        if method != "INVITE":
            return finish(head, "")
        identity = f"P-Asserted-Identity: <tel:{dialog.call.calling}>\r\n"
        return finish(head + identity + self.contact, SDP)

    def place(self, call: Call) -> None:
        dialog = Dialog(call, call.caller, f"trial-{call.index}")
        dialog.target = (
            f"sip:{NUMBERS[call.kind]}@127.0.0.1:{self.front()[1]};user=phone"
        )
        dialog.local = f"<sip:{call.calling}@127.0.0.1>;tag=caller"
        dialog.remote = f"<{dialog.target}>"
        self.dialogs[dialog.call_id] = dialog
        invite = self.request(dialog, "INVITE", 1)
        self.repeat(call.caller, invite, lambda: call.caller.reached)

    def talk(self, dialog: Dialog) -> None:
        if dialog.party is dialog.call.leaver:
            later(dialog.call.hold, self.hang_up, dialog)

    def hang_up(self, dialog: Dialog) -> None:
        if not dialog.party.released:
            dialog.party.note("hung_up")
            bye = self.request(dialog, "BYE", 2)
            self.repeat(dialog.party, bye, lambda: dialog.party.released)

    def datagram_received(self, data: bytes, _: Address) -> None:
        message = Message(data)
        dialog = self.dialogs.get(message.get("Call-ID"))
        if message.status:
            if dialog:
                self.take_response(dialog, message)
        elif message.method == "INVITE":
            self.take_invite(dialog, message)
        elif dialog:
            self.take_request(dialog, message)
        elif message.method != "ACK":
            self.send(message.reply(481))

    def take_response(self, dialog: Dialog, response: Message) -> None:
        party, status = dialog.party, response.status
        # A node that stands by asks for another to be tried, which the next repeat does.
        if status == 503 and not response.all("Reason"):
            return
        if response.method == "BYE":
            if status >= 200:
                party.note("released")
            return
        party.note("reached")
        if status >= 300 and not party.answered:
            dialog.remote = response.get("To")
            self.send(self.request(dialog, "ACK", 1, response.get("Via")))
            party.note("released")
        elif 200 <= status < 300:
            dialog.remote, dialog.target = response.get("To"), response.contact()
            dialog.routes = response.routes()[::-1]
            self.send(self.request(dialog, "ACK", 1))
            if party.released and not party.answered:
                self.send(self.request(dialog, "BYE", 2))
            elif party.note("answered"):
                self.talk(dialog)

    def take_invite(self, dialog: Dialog | None, invite: Message) -> None:
        if dialog:
            is_repeat = dialog.invite and dialog.invite.get("Via") == invite.get("Via")
            return self.send(invite.reply(100 if is_repeat else 482))
        call = self.calls[invite.get("From").partition("sip:")[2].partition("@")[0]]
        dialog = self.dialogs[invite.get("Call-ID")] = Dialog(
            call, call.callee, invite.get("Call-ID")
        )
        dialog.local, dialog.remote = (
            invite.get("To") + ";tag=callee",
            invite.get("From"),
        )
        dialog.invite, dialog.target, dialog.routes = (
            invite,
            invite.contact(),
            invite.routes(),
        )
        call.callee.note("reached")
        self.send(invite.reply(180, self.contact))
        later(RING, self.answer, dialog, invite)

    def answer(self, dialog: Dialog, invite: Message) -> None:
        party = dialog.party
        if not party.released:
            party.note("answered")
            answer = invite.reply(200, self.contact, SDP)
            self.repeat(party, answer, lambda: dialog.is_acknowledged or party.released)

    def take_request(self, dialog: Dialog, request: Message) -> None:
        party = dialog.party
        if request.method == "ACK":
            if party.answered and not dialog.is_acknowledged:
                dialog.is_acknowledged = True
                self.talk(dialog)
            return
        self.send(request.reply(200))
        if request.method == "BYE":
            party.note("released")
        elif request.method == "CANCEL" and dialog.invite and not party.answered:
            party.note("released")
            self.send(dialog.invite.reply(487))
