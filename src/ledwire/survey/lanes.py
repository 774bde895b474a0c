"""Decides which channels are lanes and which are their probes.

The user's options come first, then the channels' names, and then what the signals show.
docs/lanes.md gives the same rules from the user's side.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.capture import Channel
from ledwire.options import Options, several_dins_for_dout
from ledwire.survey import channels as names
from ledwire.survey.channels import Probe
from ledwire.survey.pairing import Upstream

# Beside a named DIN, we watch this many other channels, to report lanes that are left out.
_MOST_OTHER_CHANNELS = 64
HOW_TO_INCLUDE = "name a strip's channel with --din, or an LED's output with --dout"

# For the signal of each line that follows others: those others, furthest up the strip first.
UpstreamLines = Mapping[int, Sequence[Upstream]]


class FoundProbe(NamedTuple):
    """A probe that was found by its signal. Its hops follow once the chip is known."""

    channel: Channel
    removed_bits: int


class LaneChannels(NamedTuple):
    """The channels of one lane. It has either `probes`, whose hops are known, or `followers`."""

    din: Channel
    probes: Sequence[Probe] = ()
    followers: Sequence[FoundProbe] = ()

    @property
    def channels(self) -> list[Channel]:
        return [self.din, *(channel for channel, _ in (*self.probes, *self.followers))]


class LaneFinder:
    """Sorts channels by the options and their names, and later into lanes. Raises LedwireError.

    Before any sample is read, `named` has the DINs that are known by name, and `candidates` the
    channels that may be a DIN. `watched` adds those that may be their probes or other lanes.
    """

    def __init__(self, channels: Sequence[Channel], options: Options) -> None:
        if not channels:
            raise LedwireError("the capture has no channel that could carry LED data")
        self._channels = channels
        self._all_lanes = options.all_lanes
        douts = options.dout_names()
        self._given_probes = None if douts is None else names.named_probes(channels, douts)
        self.named = [] if options.all_lanes else names.find_dins(channels, options.din_names())
        wires = names.distinct(channels)
        given = {probe.channel.signal for probe in self._given_probes or ()}
        for din in self.named:
            if din.signal in given:
                raise LedwireError(
                    f"{din.full_name} cannot be both DIN and a probe: give it to --din or to --dout"
                )
        if self.named:
            self.candidates = self.named
            scopes = {din.scope for din in self.named}
            near = [each for each in channels if each.scope in scopes and not each.of_vector]
            probes = [probe.channel for din in self.named for probe in self._named_probes(din)]
            wires = [*self.named, *probes, *near[:_MOST_OTHER_CHANNELS]]
        elif given:
            self.candidates = [wire for wire in wires if wire.signal not in given]
        else:
            # A simulated design may call its output `dout`, although that is the strip's DIN.
            inputs = [wire for wire in wires if wire.scope or not names.is_named_dout(wire)]
            self.candidates = inputs or wires
        # Keep the first name of each signal.
        self.watched = list({wire.signal: wire for wire in reversed(wires)}.values())[::-1]

    @property
    def finds_probes(self) -> bool:
        """Whether the user left it to us to find the probes."""
        return self._given_probes is None

    def lanes(
        self, led_lines: Sequence[Channel], upstream: UpstreamLines, pair_named: bool
    ) -> list[LaneChannels]:
        """Return the lanes, given the channels that carry LED data and what each one follows.

        A DIN that is known by name gets an unnamed probe only if `pair_named` is set.
        """
        dins = self.named or self._unnamed_dins(led_lines, upstream)
        if self._given_probes is not None:
            if self._given_probes and len(dins) > 1:
                raise several_dins_for_dout()
            return [LaneChannels(din, self._given_probes) for din in dins]
        # Beside a single lane, a flat DOUT_A only gets a note. Released versions pass such a
        # capture, so it must not become an error.
        by_suffix = self._by_suffix(dins, upstream) if len(dins) > 1 or self._all_lanes else {}
        dins = [din for din in dins if din not in by_suffix.values()]
        beside = {din: [probe.channel for probe in self._named_probes(din)] for din in dins}
        lanes = []
        for din, douts in beside.items():
            own = [dout for dout in douts if _lane_of(dout, beside, upstream) == din]
            if any(names.is_named_lane(each) and each != din for each in led_lines):
                own = _without_earlier_lanes_douts(din, own, upstream)
            if own:
                lanes.append(_with_named_douts(din, own, len(own) == len(douts), upstream))
            elif din in by_suffix:
                lanes.append(LaneChannels(din, [Probe(by_suffix[din], 1)]))
            elif pair_named or not self.named:
                lanes.append(LaneChannels(din, followers=self._followers(din, dins, upstream)))
            else:
                lanes.append(LaneChannels(din))
        return lanes

    def left_out(
        self, led_lines: Sequence[Channel], moving: Sequence[Channel], lanes: Sequence[LaneChannels]
    ) -> list[Channel]:
        """Return the channels that are in no lane, although they might be lanes or probes."""
        taken = {channel.signal for lane in lanes for channel in lane.channels}
        lines = list(led_lines)
        if not self.named:
            # A probed line without LED data may be a lane that has gone badly wrong.
            lines += [each for each in moving if not each.scope]
        # A flat line with the name of a DIN or a DOUT may be a dead lane, or follow a dead LED.
        scopes = {lane.din.scope for lane in lanes}
        lines += [
            each for each in self._channels if each.scope in scopes and names.is_named_line(each)
        ]
        if not self.finds_probes:
            lines = [each for each in lines if not names.is_named_dout(each)]
        return [
            each
            for each in names.distinct(lines)
            if each.signal not in taken and not each.of_vector
        ]

    def _named_probes(self, din: Channel) -> list[Probe]:
        if self._given_probes is None:
            return names.probes_beside(self._channels, din)
        return self._given_probes

    def _by_suffix(
        self, dins: Sequence[Channel], upstream: UpstreamLines
    ) -> dict[Channel, Channel]:
        """Map each DIN_A to a DOUT_A that follows no line. One that does is found by its signal."""
        return {
            din: dout
            for dout in self.watched
            if dout.signal not in upstream and dout not in self.named and not dout.of_vector
            for din in dins
            if names.have_same_suffix(din, dout) and din.signal != dout.signal
        }

    def _unnamed_dins(self, led_lines: Sequence[Channel], upstream: UpstreamLines) -> list[Channel]:
        """Return the lines with LED data that follow no other line."""
        signals = {each.signal for each in led_lines} - upstream.keys()
        lines = [each for each in self.candidates if each.signal in signals]
        douts = [each for each in lines if each.scope and names.is_named_dout(each)]
        lines = [each for each in lines if each not in douts]
        # The top bit of a counter looks like white, so a bit of a vector is the last choice.
        if dins := [each for each in lines if not each.of_vector]:
            return dins
        if douts:
            return douts if len(douts) == 1 else []
        if len(lines) > 1:
            raise LedwireError(
                "only some bits of a counter or a bus look like LED data. If any of them drives a "
                f"strip, name it with --din: {names.list_names(lines)}"
            )
        return lines

    def _followers(
        self, din: Channel, dins: Sequence[Channel], upstream: UpstreamLines
    ) -> list[FoundProbe]:
        signals = [each.signal for each in dins]
        return [
            FoundProbe(channel, source.removed_bits)
            for channel in self.watched
            if channel.signal not in signals
            and (source := _source_among(signals, channel, upstream))
            and source.signal == din.signal
        ]


def _lane_of(
    dout: Channel, beside: Mapping[Channel, list[Channel]], upstream: UpstreamLines
) -> Channel | None:
    """Return the DIN that a channel named DOUT belongs to, of those that it is `beside`."""
    dins = {din.signal: din for din, douts in beside.items() if dout in douts}
    if by_name := [din for din in dins.values() if names.belong_together(din, dout)]:
        return by_name[0]
    if dout.signal in upstream:
        source = _source_among(dins, dout, upstream)
        return dins[source.signal] if source else None
    return next(iter(dins.values())) if len(dins) == 1 else None


def _without_earlier_lanes_douts(
    din: Channel, douts: list[Channel], upstream: UpstreamLines
) -> list[Channel]:
    """Start DIN2's probes at DOUT2. Keep an earlier DOUT only if it really follows DIN2."""
    first = next((at for at, each in enumerate(douts) if names.have_same_suffix(din, each)), 0)
    return [
        each
        for at, each in enumerate(douts)
        if at >= first or _source_among([din.signal], each, upstream)
    ]


def _with_named_douts(
    din: Channel, douts: list[Channel], has_all_douts: bool, upstream: UpstreamLines
) -> LaneChannels:
    """Number the hops in the DOUTs' order. If several lanes share the DOUTs, measure the hops."""
    followers = [
        FoundProbe(each, source.removed_bits)
        for each in douts
        if (source := _source_among([din.signal], each, upstream))
    ]
    by_name = has_all_douts or any(names.have_same_suffix(din, each) for each in douts)
    if by_name or len(followers) < len(douts):
        return LaneChannels(din, [Probe(each, hops) for hops, each in enumerate(douts, 1)])
    return LaneChannels(din, followers=followers)


def _source_among(
    signals: Collection[int], line: Channel, upstream: UpstreamLines
) -> Upstream | None:
    """Return the first of these signals that the line follows."""
    return next((each for each in upstream.get(line.signal, ()) if each.signal in signals), None)
