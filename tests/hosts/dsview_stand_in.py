"""A stand-in for DSView, which is in no package registry. It runs on Python 3.4 too.

It reads a job as JSON on standard input, runs the real decoder as the library of DSView 2e9e2c8
would, and prints each annotation's class, start, end and texts. What is odd about that host:

- `wait()` refills one tuple, and raises SystemError while Python still holds it.
- At the end of the data `wait()` just blocks. The host calls `end()` from its own thread, and only
  later wakes `wait()` with a SystemError. Until then `decode()` must not return.
- The user may start at a cursor, so the first sample's number may be over 0.
- An annotation has up to 10 texts, and one that starts with @ is taken for a number.
"""

# ruff: noqa: UP032

import bisect
import json
import sys
import threading
import types

UNASSIGNED = 255
job = json.load(sys.stdin)
annotations = []
out_of_data, torn_down = threading.Event(), threading.Event()


class Decoder:
    def printlog(self, text):
        sys.stderr.write(text)

    def register(self, output_type):
        return output_type

    def put(self, start, end, output, data):
        assert not torn_down.is_set(), "put() after the teardown"
        assert job["start"] <= start <= end
        if output == host.OUTPUT_ANN:
            number, texts = data
            assert 0 < len(texts) <= 10
            assert not any(text.startswith("@") for text in texts)
            annotations.append([self.annotations[number][0], start, end, texts])

    def wait(self, conditions):
        # One reference is ours, and one is the argument's.
        if sys.getrefcount(self.refilled_pins) > 2:
            raise SystemError("bad argument to internal function")
        listed = conditions if isinstance(conditions, list) else [conditions]
        now = min(self.next_match(each) for each in listed) if conditions else job["start"]
        if now >= job["samples"]:
            out_of_data.set()
            torn_down.wait()
            raise SystemError("wait() returned NULL without setting an exception")
        self.samplenum = now
        pins = [level ^ bisect.bisect_right(edges, now) & 1 for level, edges in job["lines"]]
        self.refilled_pins = tuple((pins + [UNASSIGNED])[:2])  # noqa: RUF005
        return self.refilled_pins

    def next_match(self, condition):
        ((line, kind),) = condition.items()
        if line == "skip":
            return self.samplenum + kind
        assert kind == "e"
        edges = job["lines"][line][1]
        at = bisect.bisect_right(edges, self.samplenum)
        return edges[at] if at < len(edges) else job["samples"]


def decode(decoder, outcomes):
    try:
        outcomes.append(decoder.decode())
    except BaseException as error:
        outcomes.append(error)
    out_of_data.set()


def main():
    decoder, outcomes = __import__("sk6812").Decoder(), []
    decoder.options = {option["id"]: option["default"] for option in decoder.options}
    decoder.options.update(job["options"])
    decoder.refilled_pins = tuple(range(2))
    decoder.metadata(host.SRD_CONF_SAMPLERATE, job["hertz"])
    decoder.start()
    thread = threading.Thread(target=decode, args=(decoder, outcomes), daemon=True)
    thread.start()
    out_of_data.wait()
    assert not outcomes, "decode() ended before the data: {!r}".format(outcomes)
    decoder.last_samplenum = job["samples"]
    if hasattr(decoder, "end"):
        decoder.end()
    torn_down.set()
    thread.join()
    assert isinstance(outcomes[0], SystemError), outcomes
    json.dump(annotations, sys.stdout)


host = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
host.OUTPUT_ANN, host.OUTPUT_PYTHON, host.OUTPUT_BINARY, host.SRD_CONF_SAMPLERATE = range(4)
host.Decoder = Decoder
sys.builtin_module_names += ("sigrokdecode",)
main()
