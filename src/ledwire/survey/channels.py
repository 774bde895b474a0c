"""Channels by name: the one that the user means, and those whose names say what they are."""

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
# DIN_A, DINB, DOUT-left.
_TAGGED = re.compile(r"(din|dout)(?:[ _-]?([a-z]|\d{1,6})|[ _-](\w+))", re.IGNORECASE)
_MOST_LISTED = 24


class Probe(NamedTuple):
    channel: Channel
    hops: int


def list_names(channels: Sequence[Channel]) -> str:
    uses = Counter(channel.full_name for channel in channels)
    return short_list(
        [_numbered(each) if uses[each.full_name] > 1 else each.full_name for each in channels]
    )


def short_list(names: Sequence[str]) -> str:
    firsts, more = ", ".join(names[:_MOST_LISTED]), len(names) - _MOST_LISTED
    return f"{firsts} and {more} more" if more > 0 else firsts


def distinct(channels: Sequence[Channel]) -> list[Channel]:
    """One name for each wire: the one nearest the top scope."""
    wires: dict[int, Channel] = {}
    for channel in sorted(channels, key=lambda channel: len(channel.scope)):
        wires.setdefault(channel.signal, channel)
    return list(wires.values())


def is_named_dout(channel: Channel) -> bool:
    return _dout_number(channel) is not None


def is_named_din(channel: Channel) -> bool:
    return channel.name.strip().casefold() == "din"


def is_named_lane(channel: Channel) -> bool:
    return bool(_DIN.fullmatch(channel.name.strip()))


def is_named_line(channel: Channel) -> bool:
    """As a lane or a probe, with any tag. A design's din_valid is neither."""
    match = _TAGGED.fullmatch(channel.name.strip())
    tagged = match is not None and not (match[3] and channel.scope)
    return tagged or is_named_lane(channel) or is_named_dout(channel)


def are_namesakes(din: Channel, dout: Channel) -> bool:
    """DIN2 and DOUT2, or DIN_A and DOUT_A, side by side."""
    tag = _tag(din, "din")
    return tag is not None and tag == _tag(dout, "dout") and din.scope == dout.scope


def belong_together(din: Channel, dout: Channel) -> bool:
    """By their names: DIN with any DOUT, namesakes, and a DOUT with those after it."""
    return is_named_din(din) or is_named_dout(din) or are_namesakes(din, dout)


def find_dins(channels: Sequence[Channel], wanted: Sequence[str]) -> list[Channel]:
    """The channels of these names, else the one named DIN, else the only one, else none."""
    if wanted:
        dins = [_find(channels, name) or _unknown(channels, name) for name in wanted]
        return list({din.signal: din for din in dins}.values())
    wires = distinct(channels)
    named = _nearest([each for each in channels if is_named_din(each)], "DIN")
    return [named] if named else wires if len(wires) == 1 else []


def named_probes(channels: Sequence[Channel], wanted: Sequence[str]) -> list[Probe]:
    """The probes of `NAME[@HOPS]` texts, nearest first."""
    probes = []
    for position, text in enumerate(wanted, 1):
        channel, hops = _find(channels, text), position
        if channel is None:
            name, hops = parse_probe(text, position)
            channel = _find(channels, name) or _unknown(channels, name)
        probes.append(Probe(channel, hops))
    if len({probe.hops for probe in probes}) < len(probes):
        raise LedwireError("two probes have the same hops: give each its own, as NAME@HOPS")
    if len({probe.channel.signal for probe in probes}) < len(probes):
        raise LedwireError("a channel is given twice as a probe: name each once")
    return sorted(probes, key=lambda probe: probe.hops)


def probes_beside(channels: Sequence[Channel], din: Channel) -> list[Probe]:
    """DOUT, DOUT1, DOUT2... in DIN's scope, and further down the strip than it.

    Where lanes are numbered too, DOUT2 belongs to DIN2.
    """
    siblings = distinct([each for each in channels if each.scope == din.scope])
    lanes = {_lane_number(each): each.signal for each in siblings if _lane_number(each) is not None}
    several = len(lanes) + any(map(is_named_din, siblings)) > 1
    own = _dout_number(din)
    numbered = sorted(
        (number, channel)
        for channel in siblings
        if (number := _dout_number(channel)) is not None
        and channel.signal != din.signal
        and (own is None or number > own)
        and not (several and lanes.get(_lane_number(channel, _DOUT), din.signal) != din.signal)
    )
    for (number, channel), (next_number, twin) in pairwise(numbered):
        if number == next_number:
            raise LedwireError(
                f"the names {list_names([channel, twin])} do not say which probe comes first: "
                "give each with --dout NAME@HOPS"
            )
    return [Probe(channel, hops) for hops, (_, channel) in enumerate(numbered, 1)]


def labels(channels: Sequence[Channel]) -> list[str]:
    """What to call these channels in a report: the shortest names that tell them apart."""
    for names in ([each.name for each in channels], [each.full_name for each in channels]):
        if len(set(names)) == len(names):
            return names
    return [_numbered(each) for each in channels]


def _numbered(channel: Channel) -> str:
    """A name for one of several channels that the file calls the same."""
    return f"{channel.full_name} ({channel.signal})"


def _tag(channel: Channel, role: str) -> str | None:
    match = _TAGGED.fullmatch(channel.name.strip().casefold())
    return (match[2] or match[3]).lstrip("0") if match and match[1] == role else None


def _lane_number(channel: Channel, pattern: re.Pattern[str] = _DIN) -> int | None:
    match = pattern.fullmatch(channel.name.strip())
    return int(match[1]) if match and match[1] else None


def _dout_number(channel: Channel) -> int | None:
    match = _DOUT.fullmatch(channel.name.strip())
    return int(match[1] or 0) if match else None


def _find(channels: Sequence[Channel], name: str) -> Channel | None:
    for fold in (str, lambda text: text.strip().casefold()):
        matches = [each for each in channels if fold(name) == fold(each.full_name)] or [
            each for each in channels if fold(name) == fold(each.name)
        ]
        if matches:
            return _nearest(matches, name)
    wanted = name.strip().casefold()
    return next((each for each in channels if _numbered(each).casefold() == wanted), None)


def _nearest(matches: Sequence[Channel], name: str) -> Channel | None:
    wires = distinct(matches)
    nearest = [each for each in wires if len(each.scope) == len(wires[0].scope)]
    if len(nearest) > 1:
        raise LedwireError(
            f"several channels are called '{name}': choose one of {list_names(nearest)}"
        )
    return nearest[0] if nearest else None


def _unknown(channels: Sequence[Channel], name: str) -> Channel:
    raise LedwireError(f"no channel is called '{name}': the capture has {list_names(channels)}")
