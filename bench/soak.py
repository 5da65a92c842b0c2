"""A million calls in every dialect, some prepaid and some anchored, with a reload every 10 s."""

import json
import os
import signal
import time
from collections.abc import Iterator

from harness import HERE, OTHER_CORE, memory_kb, metric, running
from stage import SCP_SIM, Row, load_beside, serving, start_load, switch

CALLS, ANCHORED, SECONDS = 1_000_000, 50_000, 250
PROTOCOLS = ["inap-cs1", "inap-cs2", "inap-cs1-plus", "ain", "in1", "cnam"]
PROTOCOLS += [f"cap-v{phase}" for phase in range(1, 5)]
TABLES = ("calls", "sip_transactions", "tcap_dialogues", "timers", "records_waiting")
BASE = """
[sip]
listen = ["udp:127.0.0.1:25060"]
[admin]
listen = "127.0.0.1:25088"
[limits]
max_backlog_time = "0s"
[ss7]
variant = "ansi"
point_code = "1-1-1"
[[ss7.link]]
name = "scp"
connect = "tcp:127.0.0.1:25907"
[[route]]
prefix = "+"
to = ["sip:127.0.0.1:25070"]
[[route]]
prefix = "+1415"
to = ["sip:127.0.0.1:25071"]
"""


def services() -> str:
    def trigger(name: str, scp: str, number: str, key: int) -> str:
        text = f'[[trigger]]\nname = "{name}"\nscp = "{scp}"\n'
        if scp == "cnam":
            return (
                text + f'dp = "term-attempt-authorized"\nsubscribers = ["{number}"]\n'
            )
        text += f'called = ["{number}"]\non_failure = "release"\n'
        return text + ("" if scp in ("ain", "in1") else f"service_key = {key}\n")

    text = trigger("prepaid", "cap-v2", "+18885550165", 8)
    text += trigger("anchored", "cap-v4", "+18885550168", 10)
    for n, name in enumerate(PROTOCOLS):
        text += f'[[scp]]\nname = "{name}"\nprotocol = "{name}"\npoint_code = "1-2-3"\n'
        text += f'ssn = {100 + n}\ntimeout = "10s"\n'
        text += trigger(name, name, f"+180155501{n:02}", 1)
    return text


def soak(_rounds: int) -> Iterator[Row]:
    def amounts(calls: int) -> str:
        return f"--rate {calls // SECONDS} --calls {calls} --hold 2s --ring 100ms"

    mixed = amounts(CALLS - ANCHORED) + " --to +18015550100..+18015550109,+18885550165"
    mixed += " --mix answered=85,busy=5,cancelled=5,unanswered=5"
    scp = [SCP_SIM, "serve", "--variant", "ansi", "--point-code", "1-2-3"]
    scp += ["--listen", "tcp:127.0.0.1:25907"]
    scp += ["--script", HERE / "prepaid.script", "--script", HERE / "soak.script"]
    samples = []
    with (
        running(OTHER_CORE, scp),
        switch(services(), base=BASE) as command,
        serving(command) as session,
        start_load(mixed) as first,
        load_beside(amounts(ANCHORED) + " --to +18885550168") as second,
    ):
        while first.poll() is None or second.poll() is None:
            time.sleep(1)
            samples.append(memory_kb(session))
            if len(samples) % 10 == 0:
                os.kill(session, signal.SIGHUP)
        results = [json.loads(it.communicate()[0]) for it in (first, second)]
        time.sleep(35)
        left, records = sum(map(metric, TABLES)), metric("records")
    growth = max(samples) / max(samples[: len(samples) // 2])
    figure = f"{growth:.2f} ({max(samples) // 1024} MB)"
    yield "memory at a soak's end against its middle", figure, growth <= 1.1
    failed = [result["failed_by_status"] for result in results if result["failed"]]
    figure = f"{failed or 0} failed, {left:.0f} left, {records:,.0f} records"
    within = (failed, left, records) == ([], 0, CALLS)
    yield "after a million mixed calls", figure, within
