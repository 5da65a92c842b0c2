"""What the benchmarks share: processes pinned to a core, and their CPU and memory."""

import contextlib
import csv
import os
import pathlib
import signal
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Sequence
from typing import Any

HERE = pathlib.Path(__file__).resolve().parent
PROXY_CORE, OTHER_CORE = 0, 1
Command = Sequence[object]


def family(session: int) -> Iterator[pathlib.Path]:
    for entry in pathlib.Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getsid(int(entry.name)) == session:
                yield entry


def cpu_us(session: int) -> float:
    stats = (s for p in family(session) for s in p.glob("task/*/schedstat"))
    return sum(int(s.read_text().split()[0]) for s in stats) / 1000


def memory_kb(session: int) -> int:
    texts = ((p / "smaps_rollup").read_text() for p in family(session))
    lines = (line for text in texts for line in text.splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))


@contextlib.contextmanager
def running(core: int, command: Command, **options: Any) -> Iterator[subprocess.Popen]:
    """Runs a command on one core, and kills all its processes at the end."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen(
        ["taskset", "-c", str(core), *map(str, command)],
        start_new_session=True,
        **(quiet | options),
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        # Its children hold the ports until they have gone too.
        for _ in range(100):
            if not any(family(process.pid)):
                break
            time.sleep(0.1)


def metric(name: str) -> float:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    lines = direct.open("http://127.0.0.1:25088/metrics").read().decode().splitlines()
    return next(float(x.split()[1]) for x in lines if x.startswith(f"sip_ssp_{name} "))


def wait_for_calls(calls: int, caller: subprocess.Popen) -> None:
    """Until so many are up, and their transactions have ended."""
    while metric("connected_calls") < calls or metric("sip_transactions"):
        time.sleep(1)
        lost = metric("calls_failed_total") + metric("calls_shed_total")
        if lost or caller.poll() is not None:
            raise SystemExit(f"calls have failed on the way to {calls:,}")


def measure(
    proxy: Command, rate: int, calls: int, hold: int = 0, number: str = "+18005550112"
) -> dict[str, float]:
    """Drives SIPp calls through the proxy, and returns its cost per call."""
    sipp = ["sipp", "-i", "127.0.0.1", "-nostdin", "-buff_size", 4 << 20]
    callee = [*sipp, "-sf", HERE / "callee.xml", "-p", 25070, "-mp", 26070]
    caller = [*sipp, "-sf", HERE / "caller.xml", "-p", 25080, "-mp", 26080]
    caller += ["-s", number, "-r", rate, "-m", calls, "-l", calls, "-d", hold * 1000]
    caller += ["-timeout", calls // rate + hold + 10, "-timeout_error"]
    caller += ["-trace_stat", "-stf", "stats.csv", "127.0.0.1:25060"]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(PROXY_CORE, proxy) as server,
        running(OTHER_CORE, callee, cwd=folder),
    ):
        time.sleep(2)
        if server.poll() is not None:
            raise SystemExit(f"{proxy[0]} has ended with status {server.returncode}")
        cpu, idle = cpu_us(server.pid), memory_kb(server.pid)
        peak = idle
        with running(OTHER_CORE, caller, cwd=folder) as client:
            while client.poll() is None:
                time.sleep(1)
                peak = max(peak, memory_kb(server.pid))
        cpu = cpu_us(server.pid) - cpu
        with open(f"{folder}/stats.csv") as stats:
            last = list(csv.DictReader(stats, delimiter=";"))[-1]
    return {
        "completed": int(last["SuccessfulCall(C)"]),
        "of": calls,
        "retransmissions": int(last["Retransmissions(C)"]),
        "cpu_us_per_call": round(cpu / calls, 1),
        "peak_bytes_per_call": (peak - idle) * 1024 // calls,
    }
