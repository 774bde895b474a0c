"""The built page, and a server for it on this machine."""

import contextlib
import functools
import http.server
import subprocess
import sys
import threading

import pytest

from support.hosts import ROOT


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "web/build.py", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def serve():
    """Returns a function that serves a folder, and gives its address and the paths requested."""
    with contextlib.ExitStack() as servers:

        def serve(folder):
            requested = []

            class Handler(http.server.SimpleHTTPRequestHandler):
                def log_message(self, *_):
                    requested.append(self.path)

            handler = functools.partial(Handler, directory=folder)
            server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
            servers.enter_context(server)
            servers.callback(server.shutdown)
            threading.Thread(target=server.serve_forever, daemon=True).start()
            return f"http://127.0.0.1:{server.server_port}/", requested

        yield serve
