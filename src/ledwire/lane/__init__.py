"""The processing of one lane (a DIN line and its probes), one block of edges at a time.

Nothing here reads or writes a file. `check` and `decode` are the two entry points. Both use
`slicing` to turn edges into the events of `sk6812.protocol`, and collect those with listeners.
"""
