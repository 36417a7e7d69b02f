"""What the server refuses, a job that is cancelled, and the rules of picking."""

import http.client
import json
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from _workbench import scratch, server, tellus


def ask(method, path, body=None, **headers):
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
    connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    return response.status, response.read().decode()


def call(route, status=200, **request):
    got, text = ask("POST", f"{url.path}api/{route}", json.dumps({"project": "p", **request}))
    assert got == status, (route, request, got, text)
    assert "SECRET" not in text
    return json.loads(text)


def finish_job():
    while (job := call("job"))["running"]:
        time.sleep(0.02)
    return job


def check_requests():
    assert ask("GET", url.path)[0] == 200
    for path in ("/", "/main.js", "/" + "0" * 32 + "/", url.path[:-2] + "/"):
        assert ask("GET", path)[0] == 403, path
    assert ask("POST", "/api/home", "{}")[0] == 403
    assert ask("GET", url.path, Host=f"example.test:{url.port}")[0] == 403
    home = url.path + "api/home"
    assert ask("POST", home, "{}", Origin=f"http://{url.netloc}")[0] == 200
    for origin in ("null", "http://example.test", f"http://127.0.0.1:{url.port + 1}"):
        assert ask("POST", home, "{}", Origin=origin)[0] == 403, origin
    assert ask("POST", home, "", Content_Length=str(2**20 + 1))[0] == 413
    assert ask("POST", home, "", Transfer_Encoding="chunked")[0] == 411
    assert ask("POST", home, "", Content_Encoding="gzip")[0] == 411
    assert ask("PUT", home, "")[0] == 405
    for body in ("", "[]", '{"project": 1}', "[" * 5000):
        assert ask("POST", url.path + "api/view", body)[0] == 400, body
    listening = [line.split()[1] for line in Path("/proc/net/tcp").read_text().splitlines()
                 if line.split()[1].endswith(f":{url.port:04X}") and line.split()[3] == "0A"]
    assert listening == [f"0100007F:{url.port:04X}"], listening


def check_paths(home, outside):
    (home / "link").symlink_to(outside)
    for path in ("..", str(outside), "link", "raw/../..", "link/secret.txt", f"{home}-beside"):
        call("browse", 403, path=path)
        call("find", 403, path=path)
        call("add", 403, path=path, names=["far"])
        call("view", 403, view="project", project=path)
    call("create", 400, name="../escape")
    assert "link" not in [entry["name"] for entry in call("browse", path="")["entries"]]
    assert [one["name"] for one in call("find", path="")["stations"]] == ["remote", "S01", "S02"]

    (home / "p/results").mkdir(exist_ok=True)
    (home / "p/results/leak.txt").symlink_to(outside / "secret.txt")
    for name in ("leak.txt", "../tellus-project.txt", str(outside / "secret.txt")):
        query = urlencode({"project": "p", "name": name})
        assert ask("GET", f"{url.path}result?{query}")[0] == 403, name

    # Nor does a project's own file lead out.
    (home / "q").mkdir()
    (home / "q/tellus-project.txt").write_text(
        f"tellus-project = 1\nstation = a\nrecording = {outside}/far/S01\n"
        f"station = b\ntransfer-function = {outside}/secret.txt\n"
        f"station = c\nrecording = ../raw/S01\nresponse = {outside}/secret.txt\n")
    stations = call("view", view="project", project="q")["stations"]
    assert all(one["failure"] and not one["recordings"] for one in stations), stations
    call("view", view="merged", project="q", station="b")


def check_cancel():
    call("add", path="raw", names=["S01", "S02", "remote"])
    call("choose", name="errors", value="bootstrap:1000")
    call("start")
    call("start", 400)
    call("job", cancel=True)
    job = finish_job()
    assert job["cancelled"] and job["error"] == "cancelled"
    call("step", back=True)
    call("start", exports=True)
    assert "report.html" in finish_job()["outcome"]["files"]


def taken(curve):
    points = call("view", view="runs", station="S01")["points"]
    return sorted({(one["period"], one["run"]) for one in points
                   if one["curve"] == curve and one["taken"]})


def keep(curves, periods):
    return call("pick", station="S01", action="keep", curves=curves,
                points=[{"period": period, "run": run} for period, run in periods])


def check_picks(home):
    automatic = taken("Zxy")
    stale = call("view", view="project")["revision"]
    keep("xy", automatic[3:9])
    assert (taken("Zxy"), taken("Zyx")) == (automatic[3:9], automatic)
    keep("yx", automatic[5:6])
    assert (taken("Zxy"), taken("Zyx")) == (automatic[3:9], automatic[5:6])
    assert "changed elsewhere" in call("start", 400, exports=True, revision=stale)["error"]

    # An edit by hand is one more step to undo.
    call("pick", station="S01", action="clear")
    with (home / "p/tellus-project.txt").open("a") as file:
        file.write("note = by hand\n")
    call("step", back=True)
    call("step", back=True)
    assert taken("Zxy") == automatic[3:9]

    # The picks outlast a shift of the periods.
    call("choose", name="window", value="256")
    call("start", station="S01")
    finish_job()
    assert len(taken("Zxy")) == 6 and len(taken("Zyx")) == 1


with scratch() as home, scratch() as outside, server(home) as address:
    url = urlsplit(address)
    (outside / "secret.txt").write_text("SECRET\n")
    tellus("synthesise", home / "raw", "--stations", 2)
    tellus("synthesise", outside / "far", "--stations", 1, "--samples", 1024)
    call("create", name="p")
    check_requests()
    check_paths(home, outside)
    check_cancel()
    check_picks(home)
