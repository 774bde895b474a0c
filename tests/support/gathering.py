"""One listener on the decoder's own slicer, which takes a `waves.Sampled` an edge at a time."""

from sk6812.host.slicer import LATCHED, Probes, Slicer
from sk6812.protocol.clock import sampled_clock
from sk6812.protocol.input_frames import InputFramer
from sk6812.protocol.timing import Judge
from sk6812.settings import Settings


def listen(sampled, listener_for, hears_the_end=True, **settings):
    """`listener_for` takes the judge and the probes. Returns its listener."""
    judge = Judge(Settings(**settings), sampled_clock(sampled.hertz))
    listener = listener_for(judge, [("DOUT", 1)] * (len(sampled.lines) - 1))
    if len(sampled.lines) == 1:
        slicer = Slicer(InputFramer("DIN", judge, [listener]))
        level, edges = sampled.lines[0]
        edges = [0] * level + edges
        for tick in edges:
            slicer.edge(tick)
        if len(edges) % 2 == 0 and sampled.samples > edges[-1] + judge.latch:
            slicer.edge(LATCHED)
    else:
        slicer = Probes(judge, 1, listener)
        _step_through(slicer, sampled)
    if hears_the_end:
        slicer.finish()
    return listener


def _step_through(probes, sampled):
    levels = [bool(level) for level, _ in sampled.lines]
    changes = [set(edges) for _, edges in sampled.lines]
    deadline = probes.step(0, *levels)
    for tick in [*sorted(changes[0] | changes[1]), sampled.samples - 1]:
        while deadline is not None and deadline < tick:
            deadline = probes.step(deadline, *levels)
        levels = [level ^ (tick in edges) for level, edges in zip(levels, changes, strict=True)]
        deadline = probes.step(tick, *levels)
