"""Which chip a signal suits: `--chip auto`, and the other chips that a report names."""
