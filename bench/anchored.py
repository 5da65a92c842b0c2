"""The CPU of anchored calls, against that of proxied ones which give the same service."""

import json
import pathlib
import statistics
import subprocess
from collections.abc import Iterator
from typing import NamedTuple

from harness import HERE, OTHER_CORE, cpu_us, metric, running
from stage import PATIENT, RATE, SCP_SIM, SIP_SSP, Row, load, serving, switch

TONE_RATE = 250
PLAIN, TONE = "proxied", "proxied, with a tone"


class Kind(NamedTuple):
    name: str
    # The proxied calls that give the same service.
    like: list[str]
    # The least number of messages that the switch reads, which shows that the legs do move.
    messages: int
    hold: str = "200ms"


# By their service keys.
KINDS = {
    1: Kind(PLAIN, [], 6),
    2: Kind("anchored from its start", [PLAIN], 8),
    3: Kind("anchored, with a leg moved away and back", [PLAIN], 10),
    4: Kind("anchored, with a second callee", [PLAIN, PLAIN], 11),
    5: Kind("anchored, with a tone", [TONE], 10, "3s"),
    6: Kind(TONE, [], 6),
}


def configuration() -> str:
    base = (HERE / "sip-ssp.toml").read_text().replace("25905", "25907")
    text = base.replace("ssn = 241", 'ssn = 241\nprotocol = "cap-v4"') + PATIENT
    for key in KINDS:
        text += f'[[trigger]]\nname = "k{key}"\ncalled = ["+188855501{key:02}"]\n'
        text += f'scp = "main"\nservice_key = {key}\non_failure = "release"\n'
    return text


def datagrams() -> int:
    """Those that went to a closed port, as a tone for `load` does."""
    lines = pathlib.Path("/proc/net/snmp").read_text().splitlines()
    names, counts = (line.split() for line in lines if line.startswith("Udp:"))
    return int(counts[names.index("NoPorts")])


def cpu_per_call(key: int) -> float:
    name, like, messages, hold = KINDS[key]
    # Each tone is 50 packets a second.
    rate = TONE_RATE if "tone" in name else RATE
    calls = 8 * rate
    flags = f"--rate {rate} --ring 20ms --hold {hold} --to +188855501{key:02} --calls"
    with switch(base=configuration()) as command, serving(command) as session:
        load(f"{flags} {calls // 8}")
        before, sent = cpu_us(session), datagrams()
        load(f"{flags} {calls}")
        spent, sent = cpu_us(session) - before, datagrams() - sent
        if metric("sip_received_total") < 0.99 * messages * (calls + calls // 8):
            raise SystemExit(f"calls that are {name} have had too few messages")
        export = [SIP_SSP, "ctl", "-c", command[-1], "export", "--format", "jsonl"]
        record = json.loads(subprocess.check_output(export).splitlines()[0])
    if "tone" in name and sent < 100 * calls:
        raise SystemExit(f"calls that are {name} have not heard it")
    if len(record["legs"]) != (len(like) + 1 if like else 0):
        raise SystemExit(f"this is no call that is {name}: {record}")
    return spent / calls


def anchored(rounds: int) -> Iterator[Row]:
    scp = [SCP_SIM, "serve", "--listen", "tcp:127.0.0.1:25907"]
    with running(OTHER_CORE, [*scp, "--script", HERE / "anchored.script"]):
        runs = [
            {KINDS[key][0]: cpu_per_call(key) for key in KINDS} for _ in range(rounds)
        ]
    for name, like, *_ in KINDS.values():
        spent = statistics.median(run[name] for run in runs)
        plain = statistics.median(run[name] / run[PLAIN] for run in runs)
        figure, ratio = f"{plain:.2f} ({spent:.0f} us)", 0.0
        if like:
            ratio = statistics.median(
                run[name] / sum(run[other] for other in like) for run in runs
            )
            figure += f"; {ratio:.2f} of the same service, proxied"
        yield (
            f"CPU of a prepaid call that is {name}, against a proxied one",
            figure,
            ratio <= 2,
        )
