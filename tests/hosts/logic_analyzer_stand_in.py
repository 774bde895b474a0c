"""A stand-in for gusmanb's LogicAnalyzer, a desktop program that cannot run here.

It reads a job as JSON on standard input, runs the real decoder as that program's source says it
would, and prints each annotation's class, start, end and texts. What is odd about that host:

- Its `sigrokdecode` is an ordinary Python module, and it evaluates `sk6812.Decoder()`.
- It keeps one decoder for all its runs, and calls `start()`, `reset()` and `metadata()` in that
  order.
- `wait()` ends the data with a plain `Exception("Terminated")`.
- Sample numbers and skips are integers of 32 bits.

The program hides any exception from `decode()`. The stand-in lets it show.
"""

import bisect
import json
import sys
import threading
import types

UNASSIGNED = 255
job = json.load(sys.stdin)
annotations = []


class Decoder:
    samplenum = 0

    def register(self, output_type, meta=None):
        return output_type

    def put(self, start, end, output, data):
        assert 0 <= start <= end < 2**31
        if output == host.OUTPUT_ANN:
            annotations.append([self.annotations[data[0]][0], start, end, data[1]])

    def wait(self, conditions=None):
        listed = conditions if isinstance(conditions, list) else [conditions]
        self.position = min(map(self.next_match, listed))
        if self.position >= job["samples"]:
            raise Exception("Terminated")
        self.samplenum = now = self.position
        pins = [level ^ bisect.bisect_right(edges, now) & 1 for level, edges in job["lines"]]
        return (*pins, UNASSIGNED)[:2]

    def next_match(self, condition):
        ((line, kind),) = (condition or {"skip": 1}).items()
        if line == "skip":
            assert kind < 2**31
            return self.position + kind
        edges = job["lines"][line][1]
        at = bisect.bisect_right(edges, self.position)
        return edges[at] if at < len(edges) else job["samples"]


def analyze(decoder, outcomes):
    annotations.clear()
    decoder.position = -1
    decoder.start()
    decoder.reset()
    decoder.metadata(host.SRD_CONF_SAMPLERATE, job["hertz"])
    decoder.decode()
    outcomes.append(list(annotations))


def main():
    decoder, outcomes = __import__("sk6812").Decoder(), []
    decoder.options = {each["id"]: each["default"] for each in decoder.options} | job["options"]
    analyze(decoder, outcomes)
    again = threading.Thread(target=analyze, args=(decoder, outcomes))
    again.start()
    again.join()
    first, second = outcomes
    assert first == second, "a second run gave other annotations"
    json.dump(first, sys.stdout)


host = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
host.OUTPUT_ANN, host.OUTPUT_PYTHON, host.OUTPUT_BINARY = range(3)
host.SRD_CONF_SAMPLERATE = 0
host.Decoder = Decoder
main()
