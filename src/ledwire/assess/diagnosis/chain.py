"""Causes at the probes: `swapped-probes` and `dead-led`."""

import numpy as np

from ledwire.assess.diagnosis.case import Case
from ledwire.assess.diagnosis.pauses import byte_gap
from ledwire.assess.diagnosis.pulses import Pulses
from ledwire.results import Diagnosis
from sk6812.chips import STALL_NS
from sk6812.protocol.events import plural
from sk6812.rules import RULE_NAMES


def swapped_probes(case: Case) -> Diagnosis | None:
    for number, record in enumerate(case.probes, 1):
        frames = record.verdicts.total()
        # A probe that merely follows a faulty LED is not longer than DIN's share for it.
        swapped = record.leads if number == 1 else record.removed_when_failing is not None
        if not swapped or 2 * record.longer < frames:
            continue
        size = case.judge.settings.bits_per_pixel
        if number > 1 and record.surplus_bits % size:
            continue
        up, down = case.channels[number - 1 : number + 1]
        return case.conclude(
            "swapped-probes",
            f"{down} begins before {up} and carries {plural(record.surplus_bits, 'bit')} more, "
            f"in {record.longer} of {plural(frames, 'frame')}; no LED adds bits.",
            "The strip itself may be fine.",
            "Swap the two clips, or their names in --din and --dout.",
            RULE_NAMES if number == 1 else ("forwarding",),
        )
    return None


def dead_led(case: Case) -> Diagnosis | None:
    for number, record in enumerate(case.probes, 1):
        if not record.silent_at_end or case.channels[number] not in case.feeds:
            continue
        if any(later.bits > record.bits for later in case.probes[number:]):
            continue  # data arrives further down, so the LED lives and the probe is off
        up, down = case.channels[number - 1 : number + 1]
        first, last = case.hops[number - 1], case.hops[number] - 1
        leds = f"LED {first}" if first == last else f"one of LEDs {first} to {last}"
        feed = Pulses(case.feeds[down], case.judge)
        stalls = np.flatnonzero(feed.inner & (feed.after > max(STALL_NS, feed.chip.longest_low_ns)))
        runs = np.diff(np.union1d(stalls, np.flatnonzero(feed.last)))
        kept_bits = (last - first + 1) * case.judge.settings.bits_per_pixel
        if len(stalls) > 2 and runs.max() <= kept_bits:
            # A healthy LED that latches at each of these pauses has nothing to pass on.
            word, lows = int(runs[0]), feed.after[stalls]
            steady = np.all(runs == word) and not case.errors & {"gap", "reset"}
            return byte_gap(case, feed, "low", word, lows, False) if steady else None
        frames = plural(record.silent, "frame")
        if record.silent > record.silent_at_end:
            frames = f"{record.silent} of {plural(record.verdicts.total(), 'frame')}"
        else:
            frames = f"{'the last' if record.bits else 'all'} {frames}"
        return case.conclude(
            "dead-led",
            f"{up} carries data and {down} stays flat, in {frames}: {leds} passes nothing on, "
            "or the probe is not connected.",
            "Every LED after it stays dark, or keeps its last colour.",
            "Check the probe's contact first, then that LED's supply, solder joints and direction. "
            "If they are sound, replace it.",
            ("forwarding",),
        )
    return None
