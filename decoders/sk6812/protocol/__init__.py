"""The protocol, without any I/O: pulses go in, and events come out.

`widths` judges single pulses. `frames` groups bits into pixels and frames, and `frame_rules`,
`level_rules` and `width_statistics` judge those. `events` defines what they all report.
"""
