"""What the peers have seen of each call, and how the switch is judged by that."""

import asyncio
import collections
import dataclasses
import datetime
import random
import time
from collections.abc import Callable
from typing import Any

NUMBERS = {
    "plain": "+16305550116",
    "prepaid": "+18885550165",
    "out of credit": "+18885550165",
    "to pstn": "+13125550100",
    "from pstn": "+16305550116",
}
RING = 0.2
Record = dict[str, Any]


def later(seconds: float, act: Callable[..., object], *args: object) -> None:
    asyncio.get_running_loop().call_later(seconds, act, *args)


@dataclasses.dataclass
class Party:
    """Each time is the first, in seconds since 1970."""

    # When the switch first spoke to it of the call.
    reached: float | None = None
    answered: float | None = None
    hung_up: float | None = None
    # When the switch confirmed its hanging up, or told it that the call was over.
    released: float | None = None
    gave_up: bool = False

    def note(self, event: str) -> bool:
        """Returns whether this is news."""
        is_new = getattr(self, event) is None
        if is_new:
            setattr(self, event, time.time())
        return is_new


class Call:
    def __init__(self, index: int) -> None:
        self.index, self.kind = index, list(NUMBERS)[index % len(NUMBERS)]
        self.calling = f"+1{200 + index // 100 % 800}55501{index % 100:02}"
        self.caller, self.callee = Party(), Party()
        self.placed = time.time()
        self.hold = random.uniform(1, 6)
        self.credit = {"prepaid": 3600.0, "out of credit": 3.0}.get(self.kind)
        if self.kind == "out of credit":
            self.hold = 45
        self.leaver = random.choice([self.caller, self.callee])
        # The SCP's meter.
        self.reported = 0.0
        self.is_settled = False

    def parties(self) -> tuple[Party, Party]:
        return self.caller, self.callee

    def is_over(self) -> bool:
        is_done = [it.released or it.gave_up for it in self.parties()]
        is_owed = self.credit and self.callee.reached and not self.is_settled
        return (
            bool(is_done[0] and (is_done[1] or not self.callee.reached)) and not is_owed
        )

    def first(self, *events: str) -> float:
        times = (getattr(it, event) for it in self.parties() for event in events)
        return min((at for at in times if at), default=time.time())


def seconds(text: str) -> float:
    return datetime.datetime.fromisoformat(text).timestamp()


def judge(
    calls: list[Call],
    records: list[Record],
    outages: list[tuple[float, float]],
    slack: float,
) -> dict[str, list[Call]]:
    """The calls that each row counts. A row about time has one call for each second."""
    rows: dict[str, list[Call]] = {
        row: []
        for row in (
            "answered SIP calls that were cut",
            "answered prepaid calls that were cut",
            "answered gateway calls that were cut",
            "records lost",
            "records doubled",
            "records too long",
            "records too short, or with the wrong released_by",
            "prepaid seconds never reported",
            "prepaid seconds reported and not used",
            "prepaid calls that outlived their credit",
            "calls of which a peer was never told the end",
        )
    }

    def count(row: str, times: float) -> None:
        rows[row] += [call] * max(0, int(-(-times // 1)))

    by_caller = collections.defaultdict(list)
    for record in records:
        by_caller[record["calling"]].append(record)
    for call in calls:
        own = by_caller[call.calling]
        paid = [record for record in own if record["status"] == 200]
        is_left = not call.is_over() or any(it.gave_up for it in call.parties())
        count("calls of which a peer was never told the end", is_left)
        ids = [record["id"] for record in own]
        count("records doubled", len(paid) > 1 or len(set(ids)) < len(ids))
        start = call.caller.answered
        was_seen = call.callee.reached or call.caller.reached
        count("records lost", bool(not paid if start else was_seen and not own))
        if not start:
            continue

        # The call's true end is no earlier than the first hanging up. The switch knew of it when
        # it first told a party, which in an outage is later.
        earliest, latest = call.first("hung_up", "released"), call.first("released")
        is_spent = call.credit is not None and latest >= start + call.credit - slack
        is_cut = call.first("hung_up") > latest and not is_spent
        kind = "prepaid" if call.credit else "gateway" if "pstn" in call.kind else "SIP"
        count(f"answered {kind} calls that were cut", is_cut)
        by = "caller" if call.leaver is call.caller else "callee"
        for record in paid[:1]:
            ended = seconds(record["ended"])
            count("records too long", ended > latest + slack)
            # A BYE that was saved and never left is sent again after the outage.
            for begins, ends in reversed(outages):
                if is_spent and begins < earliest < ends + slack:
                    earliest = begins
            is_blamed = record["released_by"] == ("scp" if is_spent else by)
            is_wrong = ended < earliest - slack or not (is_blamed or is_cut)
            count("records too short, or with the wrong released_by", is_wrong)
            began = min(start, seconds(record["answered"]))
            if call.credit:
                excess = call.reported - (latest - began) - slack
                count("prepaid seconds reported and not used", excess)
        if call.credit:
            count(
                "prepaid seconds never reported",
                earliest - start - call.reported - slack,
            )
            due = start + call.credit
            for begins, ends in outages:
                due = max(due, ends) if begins <= due + slack else due
            count("prepaid calls that outlived their credit", latest > due + slack)
    return rows
