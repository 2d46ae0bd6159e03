"""Real processes on loopback, each ended by its id."""

import itertools
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import urllib3

CHECKOUT = Path(__file__).parents[2]
FEECDB = [sys.executable, "-m", "feecdb"]
TOKEN = "a-token-for-tests"
#: Runs a command with 50 MB of memory, as far as Dask can tell. Linux does not enforce this limit.
SMALL_NODE = ["bash", "-c", 'ulimit -m 50000 && exec "$@"', "bash"]

# Each test process has ports of its own, below those that the system gives to connections.
_PORTS = itertools.count(20000 + 100 * (os.getpid() % 120))


def free_port():
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", next(_PORTS))) as listener:
            return listener.getsockname()[1]


def wait_for(condition, seconds=120):
    """Poll until something is so. The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def environment(**changes):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path} | {name: str(value) for name, value in changes.items()}


def run(*command, cwd=None, **changes):
    return subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        env=environment(**changes),
        cwd=cwd,
        timeout=300,
    )


def python(code, *arguments, **changes):
    result = run(sys.executable, "-c", code, *arguments, **changes)
    assert result.returncode == 0, result.stderr
    return result


@contextmanager
def started(*command, log=None, cwd=None, **changes):
    """Run a command in a process group of its own, and end that group afterwards."""
    with open(log or os.devnull, "w") as file:
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=file,
            stderr=file,
            env=environment(**changes),
            cwd=cwd,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Service:
    def __init__(self, url, process, log):
        self.url, self.process, self.log = url, process, log

    def __call__(self, method, path, token=None, headers=(), **request):
        headers = dict(headers) | ({"Authorization": f"Bearer {token}"} if token else {})
        return urllib3.request(
            method, self.url + path, headers=headers, retries=False, timeout=120, **request
        )

    def finish(self, sweep):
        def ended():
            state = self("GET", f"/v1/sweeps/{sweep['id']}").json()
            return state["state"] in ("done", "failed") and state

        return wait_for(ended)


@contextmanager
def serving(root, *options, port=0, **changes):
    log = Path(f"{root}.log")
    command = [*FEECDB, "serve", "--store", root, "--port", port, *options]
    with started(*command, log=log, **changes) as process:
        match = wait_for(lambda: re.search(r"http://\S+(?=\n)", log.read_text()) or process.poll())
        assert process.poll() is None, log.read_text()
        yield Service(match[0], process, log)


def element_files(root):
    return sorted(Path(root).glob("elements/*/*"))
