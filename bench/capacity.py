"""How much one node holds and carries: calls that are up, shards, and too many calls."""

import json
import os
import pathlib
import statistics
import time
from collections.abc import Iterator
from typing import Any

from harness import OTHER_CORE, PROXY_CORE, memory_kb, running, wait_for_calls
from stage import (
    BRISK,
    PATIENT,
    PREPAID,
    SCP_SIM,
    Row,
    load,
    serving,
    start_load,
    switch,
)

TRUNK = """
[[ss7.link]]
name = "pstn"
connect = "tcp:127.0.0.1:25906"
point_code = 303

[[trunk]]
name = "pstn"
point_code = 303
circuits = "1-4000"
media = "static:127.0.0.1:30000"

[[route]]
prefix = "+1312"
to = ["trunk:pstn"]
"""


def held(_rounds: int) -> Iterator[Row]:
    """The first calls fill the tables and buffers that do not grow with the calls."""
    first, more = 40_000, 160_000

    def hold(session: int, number: str, calls: int, total: int) -> int:
        with start_load(f"--rate 5000 --calls {calls} --hold 1h --to {number}") as it:
            wait_for_calls(total, it)
        return memory_kb(session)

    for what, number, limit in (
        ("call", "+18005550112", 1000),
        ("prepaid call", "+18885550165", 1500),
    ):
        with switch(PREPAID + PATIENT + BRISK) as command, serving(command) as session:
            before = hold(session, number, first, first)
            each = (hold(session, number, more, first + more) - before) * 1024 // more
        yield f"memory of a held {what}", f"{each} B", each <= limit


def shards(rounds: int) -> Iterator[Row]:
    """The peers need a core too, so capacity is worked out from the busiest thread's CPU."""

    def busiest(count: int) -> float:
        with (
            switch(f"{TRUNK}{PATIENT}[node]\nshards = {count}\n") as command,
            serving(command) as session,
        ):
            tasks = list(pathlib.Path(f"/proc/{session}/task").iterdir())
            for task in tasks:
                os.sched_setaffinity(int(task.name), {PROXY_CORE, OTHER_CORE})
            load("--rate 5000 --calls 40000 --side caller --to +13125550100")
            return max(int((it / "schedstat").read_text().split()[0]) for it in tasks)

    exchange = [SCP_SIM, "exchange", "--listen", "tcp:127.0.0.1:25906"]
    with running(OTHER_CORE, [*exchange, "--ring", "0ms", "--quiet"]):
        ratio = statistics.median(busiest(1) / busiest(2) for _ in range(rounds))
    yield "gateway calls of two shards against one, by sockets", f"{ratio:.2f}", True


def offer(limits: str, rate: int, seconds: int) -> dict[str, Any]:
    with (
        switch(f"[limits]\n{limits}\n") as command,
        serving(command),
        start_load(f"--rate {rate} --calls {rate * seconds}") as process,
    ):
        began = time.monotonic()
        result = json.loads(process.communicate()[0])
        took = min(time.monotonic() - began, result["placed"] / result["rate"])
    lost = result["failed"] - result["failed_by_status"].get("503", 0)
    return result | {"carried": result["completed"] / took, "lost": lost}


def overload(_rounds: int) -> Iterator[Row]:
    def row(what: str, result: dict[str, Any], capacity: float) -> Row:
        figure = (
            f"{result['carried'] / capacity:.2f} ({result['carried']:,.0f} a second"
        )
        figure += f" of {result['rate']:,.0f}; {result['lost']} fail other than by 503)"
        within = result["carried"] >= 0.9 * capacity and result["lost"] == 0
        return f"calls completed at three times {what}, against that", figure, within

    yield row("limits.call_rate", offer("call_rate = 2000", 6000, 10), 2000)
    rate, capacity = 8000, 0.0
    while rate < 1.25 * capacity or not capacity:
        capacity, rate = max(capacity, offer("", rate, 4)["carried"]), rate + 1500
    yield "a core's capacity", f"{capacity:,.0f} calls a second", True
    yield row("that capacity", offer("", 3 * int(capacity), 10), capacity)
