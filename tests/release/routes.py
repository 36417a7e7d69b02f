"""Checks that every HTTP route of a release answers, with the members that it had.

usage: routes.py FROZEN_FOLDER PROGRAM

The lines of routes.txt are sent in order to a server of our own, whose folder holds a synthetic
survey in raw/. A line is `GET /ROUTE`, or `POST /ROUTE BODY -> MEMBER...`.
"""

import json
import sys
from pathlib import Path

from support import Program, require, scratch


def main(frozen: Path, tellus: Program) -> None:
    lines = (frozen / "routes.txt").read_text().splitlines()
    with scratch():
        tellus("synthesise", "raw", "--stations", "2", "--samples", "4096", "--rates", "128")
        with tellus.serve() as server:
            for line in lines:
                request, _, members = line.partition(" -> ")
                method, route, *body = request.split(" ", 2)
                answer = server.request(method, route.removeprefix("/"), *body)
                if method == "POST":
                    missing = set(members.split()) - set(json.loads(answer))
                    require(not missing, f"the answer to {request} lacks {sorted(missing)}")
                    server.finish_job()


if __name__ == "__main__":
    main(Path(sys.argv[1]), Program(sys.argv[2]))
