"""Frozen lists, the program and its server, for the tests of this folder."""

import contextlib
import http.client
import json
import subprocess
import tempfile
import textwrap
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

PATIENCE = 300  # s for a request or a job, which take under a second on an idle machine


def read_list(path: Path) -> dict[str, list[str]]:
    """Entries of the form `heading: word word`, which continue on indented lines."""
    entries = path.read_text().replace("\n ", " ").splitlines()
    return {heading: words.split() for heading, _, words in (e.partition(": ") for e in entries)}


def write_list(path: Path, entries: dict[str, list[str]]) -> None:
    lines = (f"{heading}: {' '.join(words)}" for heading, words in entries.items() if words)
    wrapper = textwrap.TextWrapper(100, subsequent_indent="  ", break_long_words=False,
                                   break_on_hyphens=False)
    path.write_text("".join(wrapper.fill(line) + "\n" for line in lines))


def require(condition: object, failure: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {failure}")


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """Works in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield Path.cwd()


class Server:
    """A client of the `tellus serve` that printed this address."""

    def __init__(self, address: str) -> None:
        self.address = urlsplit(address)
        require(self.address.hostname == "127.0.0.1", f"tellus serve printed {address!r}")

    def request(self, method: str, route: str, body: str | None = None) -> bytes:
        connection = http.client.HTTPConnection(self.address.netloc, timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(method, self.address.path + route, body,
                               {"Content-Type": "application/json"})
            response = connection.getresponse()
            answer = response.read()
        require(response.status == 200 and answer,
                f"{method} /{route} {body or ''} gives {response.status} {answer[:200]!r}")
        return answer

    def call(self, action: str, **request: Any) -> Any:
        return json.loads(self.request("POST", f"api/{action}", json.dumps(request)))

    def finish_job(self) -> None:
        deadline = time.monotonic() + PATIENCE
        while (job := self.call("job"))["running"]:
            require(time.monotonic() < deadline, "the job does not end")
            time.sleep(0.02)
        require(not job["error"], f"the job failed: {job['error']}")


class Program:
    def __init__(self, path: str) -> None:
        self.path = Path(path).resolve()

    def __call__(self, *arguments: str | Path) -> str:
        """The standard output of a command, which must succeed."""
        words = [str(argument) for argument in arguments]
        done = subprocess.run([self.path, *words], capture_output=True, text=True)
        require(done.returncode == 0,
                f"exit status {done.returncode}: tellus {' '.join(words)}\n{done.stderr}")
        return done.stdout

    @contextlib.contextmanager
    def serve(self) -> Iterator[Server]:
        """Serves the working folder."""
        with subprocess.Popen([self.path, "serve", ".", "--threads", "1"], text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            try:
                assert process.stdout
                yield Server(process.stdout.readline().strip())
            finally:
                process.kill()
