"""What a check of an encoded waveform has to report, worked out from what was put into it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ledwire_encoder.bits import colours, wire_bits
from ledwire_encoder.encoder import Encoder
from ledwire_encoder.expectation.causes import due_causes
from ledwire_encoder.expectation.din import SampledDin
from ledwire_encoder.expectation.findings import DueFindings, DuePlace, pixel_bits
from ledwire_encoder.expectation.probes import judge_probes
from ledwire_encoder.waveform import Sampler, inverted


@dataclass(frozen=True)
class Expectation:
    """Every rule in `errors` must give an error, those in `may_also` may, and no other may.

    The rules in `remarks` must give a warning or a note. `first` has the first place of each rule
    whose place is certain. `cause` must be diagnosed, those in `may_diagnose` may be, and no other.
    `frames` is the pixels on DIN, or None where sampling decides them. `removed_bits` has an entry
    for each probe, None where there is nothing to count.
    """

    errors: frozenset[str]
    may_also: frozenset[str]
    remarks: frozenset[str]
    first: Mapping[str, DuePlace]
    cause: str | None
    may_diagnose: frozenset[str]
    frames: tuple[bytes, ...] | None
    removed_bits: tuple[int | None, ...]

    @classmethod
    def of(
        cls,
        encoder: Encoder,
        frames: Iterable[bytes],
        sampler: Sampler = Sampler(),  # noqa: B008 - frozen
        *,
        compared: bool = False,
    ) -> "Expectation":
        """Return what holds for any phase of the sampler.

        `compared` means that the check is given the frames as `expect`. The whole waveform is held
        in memory.
        """
        frames, pixels = list(frames), encoder.format
        waveform = encoder.waveform(frames)
        lines, end_ns = (inverted(waveform) if pixels.idle_high else waveform).to_edges()
        din = SampledDin(lines.pop("DIN"), end_ns, encoder.chip, sampler)
        due = DueFindings(din, encoder.chip, pixels)
        due.judge_timing(sampler)
        due.judge_frames()
        removed_bits = judge_probes(lines, din, encoder, sampler, due)
        if compared:
            due.compare(list(wire_bits(frames, pixels)))
        cause, may_diagnose = due_causes(encoder, din, due)
        seen = tuple(colours(pixel_bits(bits, pixels), pixels).tobytes() for bits in din.frames)
        return cls(
            frozenset(due.errors),
            frozenset(due.possible - due.errors),
            frozenset(due.remarks),
            due.first if din.framing_is_sure and not din.start_is_cut else {},
            cause,
            frozenset(may_diagnose),
            seen if din.reads_one_way else None,
            tuple(removed_bits),
        )
