"""The switches under trial, the way to Redis, and the balancer that finds the one that serves."""

import asyncio
import contextlib
import json
import pathlib
import socket
import subprocess
import time
from collections.abc import Callable

from .calls import Record, later
from .phones import Address, Message

CONFIG = """
data_dir = "data"
[sip]
listen = ["udp:127.0.0.1:{sip}"]
[admin]
listen = "127.0.0.1:{admin}"
[limits]
max_backlog_time = "0s"
[node]
shards = {shards}
[ss7]
point_code = 101
[[ss7.link]]
name = "stp"
traffic_mode = "override"
{link}
[[scp]]
name = "prepaid"
point_code = 202
protocol = "cap-v2"
timeout = "10s"
[[trigger]]
name = "prepaid"
dp = "collected-info"
called = ["+1888"]
scp = "prepaid"
service_key = 8
on_failure = "release"
[[trunk]]
name = "pstn"
point_code = 303
circuits = "1-{circuits}"
hunt = "ascending"
media = "static:127.0.0.1:30000"
[[route]]
prefix = "+"
to = ["sip:127.0.0.1:{callee}"]
[[route]]
prefix = "+1312"
to = ["trunk:pstn"]
"""
# A node that would take the other's calls.
BYSTANDER = """
data_dir = "data"
[sip]
listen = ["udp:127.0.0.1:{sip}"]
[admin]
listen = "127.0.0.1:{admin}"
"""
_given: set[int] = set()


def free_port() -> int:
    while True:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            if (port := probe.getsockname()[1]) not in _given:
                _given.add(port)
                return port


async def until(what: str, holds: Callable[[], object], patience: float = 120) -> None:
    deadline = time.monotonic() + patience
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError(f"after {patience:.0f} s, still not: {what}")
        await asyncio.sleep(0.02)


class Program:
    def __init__(self, folder: pathlib.Path, *command: object) -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self.command = folder, list(map(str, command))
        self.process: subprocess.Popen | None = None

    def start(self) -> None:
        with open(self.folder / "log", "a") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def said(self, text: str) -> int:
        return (self.folder / "log").read_text().count(text)

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()


class Node(Program):
    def __init__(
        self, folder: pathlib.Path, binary: pathlib.Path, config: str, **keys: object
    ) -> None:
        super().__init__(folder, binary, "run", "--config", "sip-ssp.toml")
        self.address, self.relay = ("127.0.0.1", free_port()), Relay()
        self.config = config.format(sip=self.address[1], admin=free_port(), **keys)

    def start(self) -> None:
        (self.folder / "sip-ssp.toml").write_text(self.config)
        super().start()

    def records(self) -> list[Record]:
        export = [
            self.command[0],
            "ctl",
            "-c",
            "sip-ssp.toml",
            "export",
            "--format",
            "jsonl",
        ]
        lines = subprocess.check_output(export, cwd=self.folder).splitlines()
        return [json.loads(line) for line in lines]


class Relay:
    """Carries a node's connections to Redis. While it is cut, nothing passes and nothing is refused."""

    def __init__(self) -> None:
        self.is_whole = asyncio.Event()
        self.is_whole.set()

    async def start(self, redis: int) -> int:
        async def pump(
            reader: asyncio.StreamReader, writer: asyncio.StreamWriter
        ) -> None:
            with contextlib.suppress(OSError), contextlib.closing(writer):
                while data := await reader.read(1 << 16):
                    await self.is_whole.wait()
                    writer.write(data)

        async def serve(
            reader: asyncio.StreamReader, writer: asyncio.StreamWriter
        ) -> None:
            with contextlib.suppress(asyncio.CancelledError):
                far_reader, far_writer = await asyncio.open_connection(
                    "127.0.0.1", redis
                )
                await asyncio.gather(pump(reader, far_writer), pump(far_reader, writer))

        self.server = await asyncio.start_server(serve, "127.0.0.1")
        return self.server.sockets[0].getsockname()[1]


class Balancer(asyncio.DatagramProtocol):
    """Sends each node OPTIONS, and chooses the one that last said 200."""

    def __init__(self, nodes: list[Node], interval: float) -> None:
        self.nodes, self.chosen, self.interval = nodes, nodes[0], interval
        # When the latest OPTIONS that got a 200 was sent.
        self.heard = 0.0
        # The longest that this program has fallen behind.
        self.lag = 0.0

    def connection_made(self, transport: asyncio.DatagramTransport) -> None:
        self.transport = transport
        self.probe(time.time())

    def probe(self, due: float) -> None:
        now, port = time.time(), self.transport.get_extra_info("sockname")[1]
        self.lag = max(self.lag, now - due)
        for node in self.nodes:
            uri = f"sip:127.0.0.1:{node.address[1]}"
            options = (
                f"OPTIONS {uri} SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:{port};branch=z9hG4bK{now}\r\n"
                f"From: <{uri}>;tag=1\r\nTo: <{uri}>\r\nCall-ID: {now}\r\nCSeq: 1 OPTIONS\r\n\r\n"
            )
            self.transport.sendto(options.encode(), node.address)
        later(self.interval, self.probe, now + self.interval)

    def datagram_received(self, data: bytes, source: Address) -> None:
        response = Message(data)
        if response.status == 200:
            self.chosen = next(node for node in self.nodes if node.address == source)
            self.heard = float(response.get("Call-ID"))
