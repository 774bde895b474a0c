"""`ledwire watch`: checks a long or endless capture, and catches its rare events.

`run` feeds the same lanes as `check` does. For each lane, `finder` groups the findings into
`events`, and cuts the frames around each out of the recent edges in `history`. `saving` writes
those to files and `display` shows the events, each in a thread of its own, so that neither a slow
disk nor a slow terminal holds up the reading.
"""
