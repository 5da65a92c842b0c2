"""The switch, its SCP and its load, as the parts of `compare` start them."""

import contextlib
import json
import os
import pathlib
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from harness import HERE, OTHER_CORE, PROXY_CORE, Command, running

TARGET = pathlib.Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))
SIP_SSP, SCP_SIM = TARGET / "release" / "sip-ssp", TARGET / "release" / "scp-sim"
LOAD = [SIP_SSP, "load", "--json", "--target", "127.0.0.1:25060"]
LOAD += ["--answer", "127.0.0.1:25070"]
RATE, CALLS = 3000, 30000
SCP = [SCP_SIM, "serve", "--listen", "tcp:127.0.0.1:25905"]
# A late call serves as well as a prompt one.
PATIENT = '[limits]\nmax_backlog_time = "0s"\n'
# Transactions end after 3.2 s in place of 32 s, and leave only the calls.
BRISK = '[sip.timers]\nt1 = "50ms"\nt4 = "1s"\n'
PREPAID = """
[[trigger]]
name = "prepaid"
dp = "analysed-information"
called = ["+1888"]
scp = "main"
service_key = 8
"""
# What was measured, the figure, and whether it is within its limit.
Row = tuple[str, str, bool]
Part = Callable[[int], Iterator[Row]]


def fictional(n: int) -> str:
    """One of 80,000 numbers that no call here has."""
    return f"+7{200 + n // 100}55501{n % 100:02}"


@contextlib.contextmanager
def switch(
    more: str = "", subscribers: int = 0, base: str | None = None
) -> Iterator[Command]:
    """The command of a switch with a new store, and `more` in its configuration."""
    with tempfile.TemporaryDirectory() as folder:
        if subscribers:
            rows = (f"{fictional(n)},secret\n" for n in range(subscribers))
            pathlib.Path(folder, "s.csv").write_text(
                "number,password\n" + "".join(rows)
            )
            more += '[subscribers]\nfile = "s.csv"\n'
        config = pathlib.Path(folder, "sip-ssp.toml")
        config.write_text((base or (HERE / "sip-ssp.toml").read_text()) + more)
        yield [SIP_SSP, "run", "--config", config]


@contextlib.contextmanager
def serving(command: Command) -> Iterator[int]:
    with running(PROXY_CORE, command) as process:
        time.sleep(2)
        yield process.pid


def start_load(flags: str) -> contextlib.AbstractContextManager[subprocess.Popen]:
    return running(OTHER_CORE, [*LOAD, *flags.split()], stdout=subprocess.PIPE)


def load(flags: str) -> dict[str, Any]:
    with start_load(flags) as process:
        result = json.loads(process.communicate()[0])
    if process.returncode:
        raise SystemExit(f"calls have failed: {result}")
    return result


def load_beside(flags: str) -> contextlib.AbstractContextManager[subprocess.Popen]:
    """A second load, whose callees are at the port 25071."""
    command = [*LOAD[:-1], "127.0.0.1:25071", *flags.split()]
    return running(OTHER_CORE, command, stdout=subprocess.PIPE)
