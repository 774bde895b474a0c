"""Which channels are lanes and which are their probes, from their names and from what they carry.

The user's word comes first, then the channels' names, then the signals themselves.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.capture import Channel
from ledwire.options import Options, several_dins_for_dout
from ledwire.survey import channels as names
from ledwire.survey.channels import Probe
from ledwire.survey.pairing import Following

# Beside a named DIN, so many channels are watched for lanes that would be left out.
_MOST_BYSTANDERS = 64


class Lineup(NamedTuple):
    din: Channel
    probes: list[Probe]

    @property
    def channels(self) -> list[Channel]:
        return [self.din, *(probe.channel for probe in self.probes)]


class Roles:
    """What the options and the names say, before a sample is read. Raises LedwireError.

    `named` are the DINs if they are known by name, and `candidates` those that may be one.
    `watched` has these, and the channels that may be their probes or other lanes.
    """

    def __init__(self, channels: Sequence[Channel], options: Options) -> None:
        if not channels:
            raise LedwireError("the capture has no channel that could carry LED data")
        self.channels = channels
        self._options = options
        douts = options.dout_names()
        self._given_probes = None if douts is None else names.named_probes(channels, douts)
        self.named = [] if options.all_lanes else names.find_dins(channels, options.din_names())
        wires = names.distinct(channels)
        given = {probe.channel.signal for probe in self._given_probes or ()}
        for din in self.named:
            if din.signal in given:
                raise LedwireError(f"{din.full_name} cannot be both DIN and a probe")
        if self.named:
            self.candidates = self.named
            scopes = {din.scope for din in self.named}
            near = [each for each in channels if each.scope in scopes and not each.of_vector]
            probes = [probe.channel for din in self.named for probe in self._named_probes(din)]
            wires = [*self.named, *probes, *near[:_MOST_BYSTANDERS]]
        elif given:
            self.candidates = [wire for wire in wires if wire.signal not in given]
        else:
            self.candidates = [wire for wire in wires if not names.is_named_dout(wire)] or wires
        self.watched = list({wire.signal: wire for wire in reversed(wires)}.values())[::-1]

    @property
    def finds_probes(self) -> bool:
        return self._given_probes is None

    def line_up(
        self, carriers: Sequence[Channel], following: Mapping[int, Following], pair_named: bool
    ) -> list[Lineup]:
        """The lanes, given the channels that carry LED data and those that follow another.

        A DIN that is known by name gets an unnamed probe only if `pair_named`.
        """
        dins = self.named or self._unnamed_dins(carriers, following)
        if self._given_probes and len(dins) > 1:
            raise several_dins_for_dout()
        lanes = []
        for din in dins:
            probes = self._named_probes(din)
            if self.finds_probes:
                own = {signal for signal, each in following.items() if each.leader == din.signal}
                probes = [
                    probe
                    for probe in probes
                    if probe.channel.signal in own or self._may_keep(probe, din, dins, following)
                ]
                if not probes and (pair_named or not self.named):
                    probes = self._followers(own, dins, following)
            lanes.append(Lineup(din, probes))
        return lanes

    def left_out(self, carriers: Sequence[Channel], lanes: Sequence[Lineup]) -> list[Channel]:
        taken = {channel.signal for lane in lanes for channel in lane.channels}
        lines = [each for each in carriers if not each.of_vector]
        if not self.finds_probes:
            lines = [each for each in lines if not names.is_named_dout(each)]
        # A flat DOUT that no lane can claim may be behind a dead LED.
        lines += [channel for lane in lanes for channel in self._named_channels(lane.din)]
        return [each for each in names.distinct(lines) if each.signal not in taken]

    def _named_probes(self, din: Channel) -> list[Probe]:
        if self._given_probes is None:
            return names.probes_beside(self.channels, din)
        return self._given_probes

    def _unnamed_dins(
        self, carriers: Sequence[Channel], following: Mapping[int, Following]
    ) -> list[Channel]:
        signals = {each.signal for each in carriers} - following.keys()
        heads = [each for each in self.candidates if each.signal in signals]
        # The top bit of a counter looks like white, so it is taken only for want of another.
        if dins := [each for each in heads if not each.of_vector]:
            return dins
        if len(heads) > 1:
            raise LedwireError(
                "only bits of a counter or a bus look like LED data: name each lane with --din, "
                f"among {names.list_names(heads)}"
            )
        return heads

    def _may_keep(
        self,
        probe: Probe,
        din: Channel,
        dins: Sequence[Channel],
        following: Mapping[int, Following],
    ) -> bool:
        """Whether a channel named DOUT is this lane's, though it is not seen to follow it."""
        follows = following.get(probe.channel.signal)
        if follows and not names.is_named_dout(self._channel(follows.leader)):
            return False
        rivals = [each for each in dins if probe.channel in self._named_channels(each)]
        return len(rivals) == 1 or names.is_named_din(din)

    def _named_channels(self, din: Channel) -> list[Channel]:
        return [probe.channel for probe in self._named_probes(din)]

    def _followers(
        self, signals: set[int], dins: Sequence[Channel], following: Mapping[int, Following]
    ) -> list[Probe]:
        free = [each for each in self.watched if each.signal in signals and each not in dins]
        by_hops = {following[each.signal].hops: each for each in reversed(free)}
        return [Probe(by_hops[hops], hops) for hops in sorted(by_hops)]

    def _channel(self, signal: int) -> Channel:
        return next(each for each in self.watched if each.signal == signal)
