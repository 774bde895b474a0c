"""The least that any decoder can cost: it waits for each edge, and does nothing."""

import sigrokdecode as srd


class Decoder(srd.Decoder):
    api_version = 3
    id = name = longname = desc = "floor"
    license = "mit"
    inputs = ["logic"]  # noqa: RUF012 - the host takes only lists
    outputs = ["floor"]  # noqa: RUF012
    tags = ["Util"]  # noqa: RUF012
    channels = ({"id": "din", "name": "DIN", "desc": "Any line"},)
    optional_channels = ({"id": "dout", "name": "DOUT", "desc": "Another, if it has one"},)

    def reset(self) -> None:
        pass

    def start(self) -> None:
        pass

    def decode(self) -> None:
        wait = self.wait
        edge = [{0: "e"}, {1: "e"}] if wait({})[1] in (0, 1) else {0: "e"}
        while True:
            wait(edge)
