"""The voltages of an analog capture. docs/volts.md describes the rules.

`meter` measures each line into `readings`, `judge` compares those with the chip's input levels,
and `causes` says what is wrong with the hardware.
"""
