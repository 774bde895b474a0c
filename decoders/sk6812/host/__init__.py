"""What the decoder needs beside the protocol: options, annotations, and an edge at a time."""
