"""Finds channels by name: those that the user asks for, and those named like a DIN or a DOUT."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.capture import Channel
from ledwire.units import parse_probe

_DIN = re.compile(r"din[ _]?(\d{0,6})", re.IGNORECASE)
_DOUT = re.compile(r"dout[ _]?(\d{0,6})", re.IGNORECASE)
# DIN or DOUT with a suffix, such as DIN_A, DINB or DOUT-left.
_SUFFIXED = re.compile(r"(din|dout)(?:[ _-]?([a-z]|\d{1,6})|[ _-](\w+))", re.IGNORECASE)
# A simulator's dump can have thousands of channels. A message lists this many.
MOST_LISTED = 24


class Probe(NamedTuple):
    """A channel that is `hops` LEDs after DIN."""

    channel: Channel
    hops: int


def list_names(channels: Sequence[Channel]) -> str:
    """List channels for a message, under names that `--din` accepts."""
    uses = Counter(channel.full_name for channel in channels)
    return short_list(
        [_numbered(each) if uses[each.full_name] > 1 else each.full_name for each in channels]
    )


def short_list(names: Sequence[str]) -> str:
    firsts, more = ", ".join(names[:MOST_LISTED]), len(names) - MOST_LISTED
    return f"{firsts} and {more} more" if more > 0 else firsts


def distinct(channels: Sequence[Channel]) -> list[Channel]:
    """Return one channel for each signal, under the name that is nearest the top scope."""
    wires: dict[int, Channel] = {}
    for channel in sorted(channels, key=lambda channel: len(channel.scope)):
        wires.setdefault(channel.signal, channel)
    return list(wires.values())


def is_named_dout(channel: Channel) -> bool:
    """Return whether the name is DOUT, with or without a number."""
    return _dout_number(channel) is not None


def is_named_din(channel: Channel) -> bool:
    return channel.name.strip().casefold() == "din"


def is_named_lane(channel: Channel) -> bool:
    """Return whether the name is DIN, with or without a number."""
    return bool(_DIN.fullmatch(channel.name.strip()))


def is_named_line(channel: Channel) -> bool:
    """Return whether the name is DIN or DOUT with any suffix.

    In a simulated design a whole word does not count as a suffix, because of names like din_valid.
    """
    match = _SUFFIXED.fullmatch(channel.name.strip())
    has_suffix = match is not None and not (match[3] and channel.scope)
    return has_suffix or is_named_lane(channel) or is_named_dout(channel)


def have_same_suffix(din: Channel, dout: Channel) -> bool:
    """Return whether these are like DIN2 and DOUT2, or DIN_A and DOUT_A, in the same scope."""
    suffix = _suffix(din, "din")
    return suffix is not None and suffix == _suffix(dout, "dout") and din.scope == dout.scope


def belong_together(din: Channel, dout: Channel) -> bool:
    """Return whether the names alone make `dout` a probe of `din`.

    A plain DIN owns every DOUT. So does a DOUT that the user has chosen as the lane's input.
    """
    return is_named_din(din) or is_named_dout(din) or have_same_suffix(din, dout)


def find_dins(channels: Sequence[Channel], wanted: Sequence[str]) -> list[Channel]:
    """Return the `wanted` channels, or else the one named DIN, or else the only one, if any."""
    if wanted:
        dins = [_find(channels, name) or _unknown(channels, name) for name in wanted]
        return list({din.signal: din for din in dins}.values())
    wires = distinct(channels)
    named = _nearest([each for each in channels if is_named_din(each)], "DIN")
    return [named] if named else wires if len(wires) == 1 else []


def named_probes(channels: Sequence[Channel], wanted: Sequence[str]) -> list[Probe]:
    """Return the probes that these `NAME[@HOPS]` texts ask for, nearest first."""
    probes = []
    for position, text in enumerate(wanted, 1):
        # A channel's own name may contain an @, so try the whole text first.
        channel, hops = _find(channels, text), position
        if channel is None:
            name, hops = parse_probe(text, position)
            channel = _find(channels, name) or _unknown(channels, name)
        probes.append(Probe(channel, hops))
    if len({probe.hops for probe in probes}) < len(probes):
        raise LedwireError(
            "two probes are the same number of LEDs after DIN: give each its own number, "
            "as in --dout NAME@HOPS"
        )
    if len({probe.channel.signal for probe in probes}) < len(probes):
        raise LedwireError("the same channel is given twice with --dout: name each probe once")
    return sorted(probes, key=lambda probe: probe.hops)


def probes_beside(channels: Sequence[Channel], din: Channel) -> list[Probe]:
    """Return the channels named DOUT, DOUT1, DOUT2... that are in DIN's scope and come after it.

    If the lanes are numbered too, DOUT2 belongs to DIN2 and to no other lane.
    """
    siblings = distinct([each for each in channels if each.scope == din.scope])
    lanes = {_lane_number(each): each.signal for each in siblings if _lane_number(each) is not None}
    several_lanes = len(lanes) + any(map(is_named_din, siblings)) > 1
    own_number = _dout_number(din)

    def is_of_another_lane(dout: Channel) -> bool:
        return lanes.get(_lane_number(dout, _DOUT), din.signal) != din.signal

    numbered = sorted(
        (number, channel)
        for channel in siblings
        if (number := _dout_number(channel)) is not None
        and channel.signal != din.signal
        and (own_number is None or number > own_number)
        and not (several_lanes and is_of_another_lane(channel))
    )
    for (number, channel), (next_number, twin) in pairwise(numbered):
        if number == next_number:
            raise LedwireError(
                f"the names {list_names([channel, twin])} do not say which probe comes first: "
                "give each with --dout NAME@HOPS, where HOPS is the number of LEDs before it"
            )
    return [Probe(channel, hops) for hops, (_, channel) in enumerate(numbered, 1)]


def labels(channels: Sequence[Channel]) -> list[str]:
    """Return the shortest names that tell these channels apart, for use in a report."""
    for names in ([each.name for each in channels], [each.full_name for each in channels]):
        if len(set(names)) == len(names):
            return names
    return [_numbered(each) for each in channels]


def _numbered(channel: Channel) -> str:
    """Return a unique name for one of several channels that have the same name in the file."""
    return f"{channel.full_name} ({channel.signal})"


def _suffix(channel: Channel, prefix: str) -> str | None:
    match = _SUFFIXED.fullmatch(channel.name.strip().casefold())
    return (match[2] or match[3]).lstrip("0") if match and match[1] == prefix else None


def _lane_number(channel: Channel, pattern: re.Pattern[str] = _DIN) -> int | None:
    match = pattern.fullmatch(channel.name.strip())
    return int(match[1]) if match and match[1] else None


def _dout_number(channel: Channel) -> int | None:
    match = _DOUT.fullmatch(channel.name.strip())
    return int(match[1] or 0) if match else None


def _find(channels: Sequence[Channel], name: str) -> Channel | None:
    """Match the name exactly if possible, and otherwise in any letter case."""
    for fold in (str, lambda text: text.strip().casefold()):
        matches = [each for each in channels if fold(name) == fold(each.full_name)] or [
            each for each in channels if fold(name) == fold(each.name)
        ]
        if matches:
            return _nearest(matches, name)
    wanted = name.strip().casefold()
    return next((each for each in channels if _numbered(each).casefold() == wanted), None)


def _nearest(matches: Sequence[Channel], name: str) -> Channel | None:
    """Return the match that is nearest the top scope. Raises LedwireError if there is a tie."""
    wires = distinct(matches)
    nearest = [each for each in wires if len(each.scope) == len(wires[0].scope)]
    if len(nearest) > 1:
        raise LedwireError(
            f"several channels are called '{name}': use one of the full names {list_names(nearest)}"
        )
    return nearest[0] if nearest else None


def _unknown(channels: Sequence[Channel], name: str) -> Channel:
    raise LedwireError(f"no channel is called '{name}': the capture has {list_names(channels)}")
