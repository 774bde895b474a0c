"""Decodes the capture on standard input, and prints its annotations. Runs on Python 3.4."""

import json
import sys

from sk6812.host.options import DECLARATIONS, Options
from sk6812.host.output import ANNOTATIONS, Output
from sk6812.host.slicer import Probes

job = json.load(sys.stdin)
values = {option["id"]: option["default"] for option in DECLARATIONS}
values.update(job["options"])
options = Options(values)
judge = options.judge(job["hertz"])
annotations = []


def put(start, end, kind, data):
    if kind == 0:
        annotations.append([ANNOTATIONS[data[0]][0], data[1][0]])


output = Output(put, (0, 1, 2), judge, options.hops)
probes = Probes(judge, options.hops, output, output.marks)
for tick, din, dout in job["changes"]:
    probes.step(tick, din, dout)
probes.finish()
json.dump({"version": sys.version_info[:2], "annotations": annotations}, sys.stdout)
