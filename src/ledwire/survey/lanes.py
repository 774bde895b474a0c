"""Which channels are lanes and which are their probes, from their names and from what they carry.

The user's word comes first, then the channels' names, then the signals themselves.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.capture import Channel
from ledwire.options import Options, several_dins_for_dout
from ledwire.survey import channels as names
from ledwire.survey.channels import Probe
from ledwire.survey.pairing import Leader

# Beside a named DIN, so many channels are watched for lanes that would be left out.
_MOST_BYSTANDERS = 64
HOW_TO_INCLUDE = "--din names a lane, --dout a probe, and --all takes all with LED data"

Leaders = Mapping[int, Sequence[Leader]]


class Lineup(NamedTuple):
    """The `followers` are probes without such a name, and come with the bits that they lack."""

    din: Channel
    probes: list[Probe]
    followers: list[tuple[Channel, int]]

    @property
    def channels(self) -> list[Channel]:
        return [self.din, *(channel for channel, _ in (*self.probes, *self.followers))]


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
            # A design may well call the strip's input its own dout.
            inputs = [wire for wire in wires if wire.scope or not names.is_named_dout(wire)]
            self.candidates = inputs or wires
        self.watched = list({wire.signal: wire for wire in reversed(wires)}.values())[::-1]

    @property
    def finds_probes(self) -> bool:
        return self._given_probes is None

    def line_up(
        self, carriers: Sequence[Channel], leaders: Leaders, pair_named: bool
    ) -> list[Lineup]:
        """The lanes, given the channels that carry LED data, and whom each of those follows.

        A DIN that is known by name gets an unnamed probe only if `pair_named`.
        """
        dins = self.named or self._unnamed_dins(carriers, leaders)
        if self._given_probes is not None:
            if self._given_probes and len(dins) > 1:
                raise several_dins_for_dout()
            return [Lineup(din, self._given_probes, []) for din in dins]
        # Beside a single lane, a flat DOUT_A is only noted: such a capture has always passed.
        namesakes = (
            self._namesakes(dins, leaders) if len(dins) > 1 or self._options.all_lanes else {}
        )
        dins = [din for din in dins if din not in namesakes.values()]
        claims = {din: self._named_probes(din) for din in dins}
        lanes = []
        for din, claimed in claims.items():
            own = [each.channel for each in claimed if _owner(each.channel, claims, leaders) == din]
            if any(names.is_named_lane(each) and each != din for each in carriers):
                own = _from_its_namesake(din, own, leaders)
            lane = _with_probes(din, own, len(own) == len(claimed), leaders)
            if not own and din in namesakes:
                lane = Lineup(din, [Probe(namesakes[din], 1)], [])
            elif not own and (pair_named or not self.named):
                lane = Lineup(din, [], self._followers(din, dins, leaders))
            lanes.append(lane)
        return lanes

    def left_out(
        self, carriers: Sequence[Channel], moving: Sequence[Channel], lanes: Sequence[Lineup]
    ) -> list[Channel]:
        taken = {channel.signal for lane in lanes for channel in lane.channels}
        lines = list(carriers)
        if not self.named and (len(lanes) > 1 or self._options.all_lanes):
            # Among lanes, a line that is no LED data may be one that has gone badly wrong.
            lines += [each for each in moving if not each.scope]
        # Though it is flat, a line with such a name may be a dead lane, or behind a dead LED.
        scopes = {lane.din.scope for lane in lanes}
        lines += [
            each for each in self.channels if each.scope in scopes and names.is_named_line(each)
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
            return names.probes_beside(self.channels, din)
        return self._given_probes

    def _namesakes(self, dins: Sequence[Channel], leaders: Leaders) -> dict[Channel, Channel]:
        """For DIN_A, a DOUT_A that follows nothing. One that does shows its hops by itself."""
        return {
            din: dout
            for dout in self.watched
            if dout.signal not in leaders and dout not in self.named and not dout.of_vector
            for din in dins
            if names.are_namesakes(din, dout) and din.signal != dout.signal
        }

    def _unnamed_dins(self, carriers: Sequence[Channel], leaders: Leaders) -> list[Channel]:
        signals = {each.signal for each in carriers} - leaders.keys()
        heads = [each for each in self.candidates if each.signal in signals]
        douts = [each for each in heads if each.scope and names.is_named_dout(each)]
        heads = [each for each in heads if each not in douts]
        # The top bit of a counter looks like white, so it is taken only for want of another.
        if dins := [each for each in heads if not each.of_vector]:
            return dins
        if douts:
            return douts if len(douts) == 1 else []
        if len(heads) > 1:
            raise LedwireError(
                "only bits of a counter or a bus look like LED data: name each lane with --din, "
                f"among {names.list_names(heads)}"
            )
        return heads

    def _followers(
        self, din: Channel, dins: Sequence[Channel], leaders: Leaders
    ) -> list[tuple[Channel, int]]:
        signals = [each.signal for each in dins]
        return [
            (channel, leader.removed_bits)
            for channel in self.watched
            if channel.signal not in signals
            and (leader := _first_among(signals, leaders.get(channel.signal, ())))
            and leader.signal == din.signal
        ]


def _owner(
    dout: Channel, claims: Mapping[Channel, list[Probe]], leaders: Leaders
) -> Channel | None:
    """Of the DINs that a channel named DOUT stands beside, the one that it belongs to."""
    rivals = {
        din.signal: din
        for din, probes in claims.items()
        if dout in [each.channel for each in probes]
    }
    if by_name := [din for din in rivals.values() if names.belong_together(din, dout)]:
        return by_name[0]
    if followed := leaders.get(dout.signal):
        leader = _first_among(rivals, followed)
        return rivals[leader.signal] if leader else None
    return next(iter(rivals.values())) if len(rivals) == 1 else None


def _from_its_namesake(din: Channel, douts: list[Channel], leaders: Leaders) -> list[Channel]:
    """Beside other lanes, DIN2's probes begin with DOUT2, unless an earlier one follows it."""
    first = next((at for at, each in enumerate(douts) if names.are_namesakes(din, each)), 0)
    return [each for at, each in enumerate(douts) if at >= first or _lead(din, each, leaders)]


def _with_probes(din: Channel, douts: list[Channel], all_its: bool, leaders: Leaders) -> Lineup:
    """Their order gives the hops. Where lanes share the numbers, the signals know better."""
    followers = [(each, lead.removed_bits) for each in douts if (lead := _lead(din, each, leaders))]
    by_name = all_its or any(names.are_namesakes(din, each) for each in douts)
    if by_name or len(followers) < len(douts):
        return Lineup(din, [Probe(each, hops) for hops, each in enumerate(douts, 1)], [])
    return Lineup(din, [], followers)


def _lead(din: Channel, dout: Channel, leaders: Leaders) -> Leader | None:
    return _first_among([din.signal], leaders.get(dout.signal, ()))


def _first_among(signals: Collection[int], leaders: Sequence[Leader]) -> Leader | None:
    return next((leader for leader in leaders if leader.signal in signals), None)
