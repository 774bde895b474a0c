"""The real decoder in the real pysigrok, in this process: quick enough for Hypothesis.

pysigrok takes its samples from an input plugin. Its own plugins visit every sample, so ours jumps
from edge to edge.
"""

from unittest import mock

import sigrokdecode
from sigrokdecode.input import Input
from sigrokdecode.output import Output

from ledwire.lane.findings import Findings
from sk6812 import pd
from support.hosts import Annotation

_OPTION_OF_SETTING = {"threshold_ns": "threshold", "latch_us": "latch"}


class Edges(Input):
    """The lines of a `waves.Sampled`, from sample `start` on."""

    def __init__(self, sampled, start=0):
        super().__init__()
        self.samplerate = sampled.hertz
        self.samplenum = start - 1
        self._end = sampled.samples
        self._pins = [level for level, _ in sampled.lines]
        # For each line, the edges to come, the next one last.
        self._coming = [[self._end, *reversed(edges)] for _, edges in sampled.lines]

    def wait(self, conditions):
        now = self._end
        for condition in conditions:
            ((line, kind),) = (condition or {"skip": 1}).items()
            if line == "skip":
                assert kind > 0, "the hosts differ on a skip of 0"
                now = min(now, self.samplenum + kind)
            else:
                assert kind == "e"
                now = min(now, self._coming[line][-1])
        self.samplenum = now
        if now == self._end:
            raise EOFError
        for line, coming in enumerate(self._coming):
            while coming[-1] <= now:
                coming.pop()
                self._pins[line] ^= 1
        return self._pins


def decoder_options(**options):
    """Every option, as a host gives them. The keywords of `ledwire.check` serve too."""
    values = {option["id"]: option["default"] for option in pd.Decoder.options}
    for name, value in options.items():
        name = _OPTION_OF_SETTING.get(name, name)
        assert name in values
        if value is not None:
            values[name] = ("no", "yes")[value] if isinstance(value, bool) else value
    return values


class Heard(Output):
    """What the decoder makes of a `waves.Sampled` of DIN, and perhaps DOUT.

    `annotations` has a list for each class. `frames` has each channel's frames as lists of colours,
    `results` the forwarding of each frame, and `findings` are grouped as in a report.
    """

    def __init__(self, sampled, hops=1, **options):
        self.annotations = {name: [] for name, _ in pd.Decoder.annotations}
        self.frames = {"DIN": [], "DOUT": []}
        self.results = []
        self._clock = None
        decoder = {
            "cls": pd.Decoder,
            "options": decoder_options(hops=hops, **options),
            "pin_mapping": dict(zip(["din", "dout"], range(len(sampled.lines)), strict=False)),
        }
        with mock.patch.object(pd, "Output", self._overheard(pd.Output)):
            sigrokdecode.run_decoders(Edges(sampled), self, [decoder])
        assert self._clock, self.annotations["error"]
        self.findings = [group.result(self._clock) for group in self._findings.in_order()]

    def output(self, decoder, start, end, data):
        name = decoder.annotations[data[0]][0]
        self.annotations[name].append(Annotation(start, end, data[1][0]))

    def _overheard(self, output_class):
        """Return a subclass of the decoder's output that also records the events that it gets."""
        heard, shown = self, {"DIN": 0, "DOUT": 0}

        class Overheard(output_class):
            def __init__(self, put, outputs, timing, *more):
                super().__init__(put, outputs, timing, *more)
                heard._clock = timing.clock
                heard._findings = Findings(timing.settings.format)

            def ended(self, frame):
                super().ended(frame)
                pixels = heard.annotations["rgb" if frame.channel == "DIN" else "dout-rgb"]
                colours = [pixel.text.lstrip("#") for pixel in pixels[shown[frame.channel] :]]
                heard.frames[frame.channel].append(colours)
                shown[frame.channel] = len(pixels)

            def forwarded(self, result):
                super().forwarded(result)
                heard.results.append(result)

            def found(self, finding):
                super().found(finding)
                heard._findings.found(finding)

        return Overheard
