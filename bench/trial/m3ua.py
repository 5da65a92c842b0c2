"""How the SCP and the exchange reach the switch: through a small STP of our own, or OsmoSTP."""

import asyncio
import socket
import struct
from collections.abc import Callable

SWITCH, SCP, EXCHANGE = 101, 202, 303
DATA, NTFY, DAVA, DAUD = 0x101, 0x001, 0x202, 0x203
ASPUP, ASPDN, BEAT, ASPUP_ACK = 0x301, 0x302, 0x303, 0x304
ASPAC, ASPIA, ASPAC_ACK = 0x401, 0x402, 0x403
ANSWERS = {
    ASPUP: 0x304,
    ASPDN: 0x305,
    BEAT: 0x306,
    ASPAC: 0x403,
    ASPIA: 0x404,
    DAUD: DAVA,
}
Users = dict[int, Callable[[bytes], None]]


def parameter(tag: int, value: bytes) -> bytes:
    return struct.pack("!HH", tag, 4 + len(value)) + value + bytes(-len(value) % 4)


def message(kind: int, parameters: bytes = b"") -> bytes:
    return struct.pack("!BxHI", 1, kind, 8 + len(parameters)) + parameters


def transfer(point: int, data: bytes) -> bytes:
    label = struct.pack("!IIBBBB", point, SWITCH, 3 if point == SCP else 5, 2, 0, 0)
    return parameter(0x210, label + data)


def deliver(users: Users, parameters: bytes) -> None:
    while parameters:
        tag, length = struct.unpack_from("!HH", parameters)
        if tag == 0x210:
            users[int.from_bytes(parameters[8:12])](parameters[16:length])
        parameters = parameters[length + -length % 4 :]


class Association(asyncio.Protocol):
    def __init__(self, take: Callable[["Association", int, bytes], None]) -> None:
        self.take, self.unread = take, b""

    def connection_made(self, transport: asyncio.Transport) -> None:
        self.transport = transport

    def send(self, kind: int, parameters: bytes = b"") -> None:
        if not self.transport.is_closing():
            self.transport.write(message(kind, parameters))

    def data_received(self, data: bytes) -> None:
        self.unread += data
        while len(self.unread) >= max(8, length := int.from_bytes(self.unread[4:8])):
            whole, self.unread = self.unread[:length], self.unread[length:]
            self.take(self, int.from_bytes(whole[2:4]), whole[8:])


class OwnStp:
    """Over TCP, in override mode. What it cannot deliver at once is lost."""

    def __init__(self, users: Users) -> None:
        self.users = users
        self.active: Association | None = None

    async def start(self) -> None:
        loop = asyncio.get_running_loop()
        self.server = await loop.create_server(
            lambda: Association(self.take), "127.0.0.1"
        )

    def link(self, _: int) -> str:
        return f"connect = 'tcp:127.0.0.1:{self.server.sockets[0].getsockname()[1]}'"

    def take(self, asp: Association, kind: int, parameters: bytes) -> None:
        if kind in ANSWERS:
            asp.send(ANSWERS[kind], parameters)
        if kind == ASPAC:
            if self.active not in (None, asp):
                self.active.send(NTFY, parameter(0x0D, struct.pack("!HH", 2, 2)))
            self.active = asp
        elif kind in (ASPIA, ASPDN) and self.active is asp:
            self.active = None
        elif kind == DATA and self.active is asp:
            deliver(self.users, parameters)

    def send(self, point: int, data: bytes) -> None:
        if self.active:
            self.active.send(DATA, transfer(point, data))


class OsmoStp:
    """Over the kernel's SCTP. Each ASP is known by its port, and its routing context is its point code."""

    def __init__(self, users: Users, free_port: Callable[[], int]) -> None:
        self.users, self.port = users, free_port()
        self.ports = {asp: free_port() for asp in (0, 1, SCP, EXCHANGE)}
        self.associations: dict[int, Association] = {}

    def config(self) -> str:
        text = "line vty\n bind 127.0.0.1\ncs7 instance 0\n point-code format 24\n"
        for asp, port in self.ports.items():
            text += f" asp asp{asp} {port} {self.port} m3ua\n  remote-ip 127.0.0.1\n"
        servers = {SWITCH: (0, 1), SCP: (SCP,), EXCHANGE: (EXCHANGE,)}
        for point, asps in servers.items():
            text += f" as as{point} m3ua\n" + "".join(f"  asp asp{it}\n" for it in asps)
            text += f"  traffic-mode override\n  routing-key {point} {point}\n"
        text += " route-table system\n"
        text += "".join(f"  update route {it} 16383 linkset as{it}\n" for it in servers)
        return text + f" listen m3ua {self.port}\n  local-ip 127.0.0.1\n"

    def link(self, node: int) -> str:
        return (
            f"connect = 'sctp:127.0.0.1:{self.port}'\nlocal = '127.0.0.1:{self.ports[node]}'\n"
            f"routing_context = {SWITCH}"
        )

    async def start(self) -> None:
        for point in (SCP, EXCHANGE):
            await self.connect(point)

    async def connect(self, point: int) -> None:
        loop, active = asyncio.get_running_loop(), asyncio.Event()
        sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
        sock.setsockopt(socket.IPPROTO_SCTP, 3, 1)  # SCTP_NODELAY
        sock.bind(("127.0.0.1", self.ports[point]))
        sock.connect(("127.0.0.1", self.port))

        def use_stream(stream: int) -> None:
            info = struct.pack("H6x", stream) + struct.pack("!I20x", 3)
            sock.setsockopt(socket.IPPROTO_SCTP, 10, info)  # SCTP_DEFAULT_SEND_PARAM

        def take(asp: Association, kind: int, parameters: bytes) -> None:
            if kind == ASPUP_ACK:
                asp.send(ASPAC, parameter(6, point.to_bytes(4)))
            elif kind == ASPAC_ACK:
                active.set()
            elif kind == DATA:
                deliver(self.users, parameters)

        use_stream(0)
        _, asp = await loop.create_connection(lambda: Association(take), sock=sock)
        asp.send(ASPUP)
        await asyncio.wait_for(active.wait(), 30)
        use_stream(1)
        self.associations[point] = asp

    def send(self, point: int, data: bytes) -> None:
        context = parameter(6, point.to_bytes(4))
        self.associations[point].send(DATA, context + transfer(point, data))
