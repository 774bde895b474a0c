"""`ledwire encode`: a pixel file to a capture, or to SPI bytes for real hardware."""

import argparse
import math
import sys
from collections.abc import Iterable
from pathlib import Path

from ledwire.errors import LedwireError
from ledwire.files import new_file
from ledwire.formats.writers import WRITERS, write_capture
from ledwire.pixels import read_pixel_file
from ledwire.units import format_rate, parse_rate
from ledwire_encoder import EncodeError, Encoder, Sampler, SpiPattern, Timing
from ledwire_encoder.faults import KINDS
from ledwire_encoder.timing import TIMING_NAMES
from sk6812.chips import DEFAULT_CHIP
from sk6812.protocol.clock import SLOWEST_RATE_HZ
from sk6812.settings import MOST_HOPS

_WIDTHS = ("t0h", "t0l", "t1h", "t1l")
_TIMING_OPTIONS = ("timing", *_WIDTHS, "reset")
_WAVEFORM_OPTIONS = ("samplerate", "phase", "drift", "jitter", "seed", "hops", "probe", "fault")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "faults, with their parameters (places count from 0):\n" + "\n".join(
        f"  {name:<16} {kind.summary}" + f" [{kind.parameters}]".removesuffix(" []")
        for name, kind in KINDS.items()
    )
    add = parser.add_argument
    add("pixels", metavar="PIXELS", help="one frame of hex colours to a line, or decode's JSON")
    add("-o", "--output", metavar="OUT", type=Path, required=True, help=".sr, .vcd, .csv or .bin")
    add("--force", action="store_true", help="overwrite OUT")
    add("--chip", metavar="ID", default=DEFAULT_CHIP, help="see: ledwire chips")
    add("--order", metavar="GRBW", help="the colours' order on the wire (default: the chip's)")
    add("--depth", metavar="BITS", type=int, help="of one channel (default: the chip's)")
    for name in ("header", "trailer"):
        add(f"--{name}", metavar="HEX", help="for a chip that takes one (default: the usual)")
    add("--part", metavar="ID", help="a measured part, for the LEDs before the probes")
    add("--fault", metavar="KIND[:NAME=VALUE,...]", action="append", help="listed below")
    probes = parser.add_mutually_exclusive_group().add_argument
    probes("--hops", metavar="N", type=int, help="add the DOUT of each of the first N LEDs")
    probes("--probe", metavar="HOPS", type=int, action="append", help="add a DOUT that far down")

    add = parser.add_argument_group("driver").add_argument
    add("--timing", choices=TIMING_NAMES, help="typical (default), or a corner of the datasheet")
    for name in _WIDTHS:
        add(f"--{name}", metavar="NS", type=float, help=f"your own {name.upper()}")
    add("--reset", metavar="US", type=float, help="the low between frames")
    add("--jitter", metavar="NS", type=int, help="move every high and low by up to this much")
    add("--seed", metavar="N", type=int, help="for the jitter (default: 0)")
    add("--spi", metavar="CLOCK", help="send by SPI at this clock; OUT.bin gets the bytes")

    add = parser.add_argument_group("analyzer").add_argument
    add("--samplerate", metavar="RATE", help="default: 24M")
    add("--phase", metavar="SHARE", type=float, help="sample this share of a period late, 0 to 1")
    add("--drift", metavar="PPM", type=float, help="how much the analyzer's clock runs fast")


def run(args: argparse.Namespace) -> int:
    try:
        _encode(args)
    except EncodeError as error:
        raise LedwireError(str(error)) from error
    return 0


def _encode(args: argparse.Namespace) -> None:
    pattern = None
    framing = {name: getattr(args, name) for name in ("order", "depth", "header", "trailer")}
    if args.spi is not None:
        _refuse(args, _TIMING_OPTIONS, "--spi sets the timing")
        pattern = SpiPattern.find(parse_rate(args.spi), args.chip, **framing)
    encoder = Encoder(
        args.chip,
        **framing,
        part=args.part,
        timing=pattern.timing if pattern else _timing(args),
        jitter_ns=args.jitter or 0,
        seed=args.seed or 0,
        hops=sorted(set(args.probe)) if args.probe else args.hops or 0,
        faults=args.fault or (),
    )
    if args.part and not encoder.hops:
        raise LedwireError("a part shows only in what it passes on: add --hops 1")
    if max(encoder.hops, default=0) > MOST_HOPS:
        raise LedwireError(f"no probe can be read that far down: give {MOST_HOPS} hops at most")
    # A frame that a capture cut before its first whole pixel has nothing to send.
    frames = (data for data, _ in read_pixel_file(args.pixels, encoder.format) if data)
    if args.output.suffix.lower() in WRITERS:
        _write_waveform(args, encoder, frames)
    elif args.output.suffix.lower() == ".bin" and pattern:
        _refuse(args, _WAVEFORM_OPTIONS, "a .bin file holds only the bytes to send")
        with new_file(args.output, args.force) as stream:
            size = sum(map(stream.write, pattern.encode(frames)))
        _say(f"wrote {args.output}: {size} bytes, to be sent most significant bit first")
    else:
        raise LedwireError(
            f"cannot tell what to write to {args.output}: "
            "end its name in .sr, .vcd or .csv, or in .bin and add --spi CLOCK"
        )
    if pattern:
        _say(_describe(pattern, args.spi))


def _describe(pattern: SpiPattern, clock: str) -> str:
    timing, idle_bit = pattern.timing, pattern.zero[-1]
    return (
        f"SPI at {format_rate(parse_rate(clock))}: 0 is {pattern.zero}, 1 is {pattern.one} "
        f"(T0H {timing.t0h_ns:.0f} ns, T1H {timing.t1h_ns:.0f} ns, "
        f"period {timing.t0h_ns + timing.t0l_ns:.0f} ns), "
        f"a reset is {pattern.reset_bytes} bytes of {int(idle_bit * 8, 2):02x}"
    )


def _timing(args: argparse.Namespace) -> Timing:
    base = Timing.of(args.chip, args.timing or "typical")
    return Timing(
        *_own_bit(base.t0h_ns, base.t0l_ns, args.t0h, args.t0l),
        *_own_bit(base.t1h_ns, base.t1l_ns, args.t1h, args.t1l),
        base.reset_ns if args.reset is None else args.reset * 1000,
    )


def _own_bit(
    high_ns: float, low_ns: float, own_high_ns: float | None, own_low_ns: float | None
) -> tuple[float, float]:
    if own_high_ns is not None:
        # A low that is not given keeps the period, if it can.
        rest_ns = high_ns + low_ns - own_high_ns
        high_ns, low_ns = own_high_ns, rest_ns if rest_ns >= 1 else low_ns
    return high_ns, low_ns if own_low_ns is None else own_low_ns


def _write_waveform(args: argparse.Namespace, encoder: Encoder, frames: Iterable[bytes]) -> None:
    undersampled = any(fault.kind == "undersampled" for fault in encoder.faults)
    default_rate = SLOWEST_RATE_HZ if undersampled else Sampler().rate_hz
    rate_hz = parse_rate(default_rate if args.samplerate is None else args.samplerate)
    sampler = Sampler(rate_hz, args.phase or 0, args.drift or 0)
    if not undersampled:
        _refuse_too_slow_rate(encoder.timing, sampler)
    provenance = f"synthetic, for {encoder.chip.id} in {encoder.order} order"
    provenance += f", through {args.part}" if args.part else ""
    provenance += "".join(f", fault {fault}" for fault in encoder.faults)
    waveform = encoder.waveform(frames)
    length_ns = write_capture(
        args.output, waveform, sampler, provenance=provenance, force=args.force
    )
    _say(
        f"wrote {args.output}: {length_ns / 1e6:.3f} ms of {', '.join(waveform.names)} "
        f"at {format_rate(rate_hz)}"
    )
    if args.output.suffix.lower() == ".csv":
        _say(f"sigrok reads no rate from a CSV file: open it with -I csv:samplerate={rate_hz}")
    if args.probe:
        pairs = zip(waveform.names[1:], encoder.hops, strict=True)
        _say("read it with " + " ".join(f"--dout {name}@{hops}" for name, hops in pairs))
    if encoder.timing.t0h_ns >= encoder.timing.t1h_ns:
        _say("note: the high of a 1 is no longer than that of a 0, so no reader gets these pixels")
    if breaches := encoder.timing.breaches(encoder.chip, args.jitter or 0):
        _say(f"note: this timing breaks the limits of {encoder.chip.id} on {', '.join(breaches)}")


def _refuse_too_slow_rate(timing: Timing, sampler: Sampler) -> None:
    """Refuse a sample rate at which a 0 and a 1 could have the same number of samples."""
    zero, one = (round(ns / sampler.period_ns, 6) for ns in (timing.t0h_ns, timing.t1h_ns))
    if (zero < one and math.floor(one) <= math.ceil(zero)) or sampler.rate_hz < SLOWEST_RATE_HZ:
        apart_mhz = 2000 / (timing.t1h_ns - timing.t0h_ns) if zero < one else 0
        enough_mhz = max(apart_mhz, SLOWEST_RATE_HZ / 1e6)
        raise LedwireError(
            f"{format_rate(sampler.rate_hz)} is too slow to carry highs of {timing.t0h_ns:.0f} "
            f"and {timing.t1h_ns:.0f} ns: give --samplerate {math.ceil(enough_mhz)}M or more"
        )


def _refuse(args: argparse.Namespace, options: Iterable[str], reason: str) -> None:
    for option in options:
        if getattr(args, option) is not None:
            raise LedwireError(f"{reason}: leave out --{option}")


def _say(message: str) -> None:
    print(message, file=sys.stderr)
