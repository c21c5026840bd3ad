"""The viewer's server by plain HTTP: its numbered routes, and who may use it."""

import json
import socket
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from support import noise, refuse, write_horizon, write_segy
from viewing import ask, layer, stored

TRIANGLE = {"facies": "salt", "inline": 103, "points": [[201, 1010], [210, 1010], [205, 1090]]}


def test_slices_of_a_smaller_volume_lie_in_their_place(serve):
    small = noise(4, 5, 6)
    write_segy("small.sgy", small, inlines=range(110, 114), crosslines=range(203, 208), start=1020)
    address, expected = serve("small.sgy"), np.full((12, 20, 30), np.nan, np.float32)
    expected[10:, 3:8, 5:11] = small[:2]
    for axis, index in [(0, 11), (0, 0), (1, 4), (2, 7), (2, 29)]:
        found = np.frombuffer(ask(address, f"volume/3/{axis}/{index}")[1], "<f4")
        np.testing.assert_array_equal(found, expected.take(index, axis).ravel())


def test_the_server_refuses_what_is_not_its_own_page(serve):
    address = serve()
    token, port = urlsplit(address).path.strip("/"), urlsplit(address).port
    listening = [
        row.split()[1]
        for row in Path("/proc/net/tcp").read_text().splitlines()
        if row.split()[3] == "0A"
    ]
    assert [local for local in listening if local.endswith(f":{port:04X}")] == [
        f"0100007F:{port:04X}"
    ]
    assert ask(address, Host="localhost:9")[0] == 200  # a tunnel's own port
    for path in ("/", "/survey", "/static/app.js", f"/{token[:-1]}/survey", "/%C3%A9/"):
        status, body = ask(address, path)
        assert status == 403 and token.encode() not in body
    for host in ("example.org", f"localhost.example.org:{port}"):
        assert ask(address, "survey", Host=host)[0] == 403
    for path in (
        "volume/3/0/0",
        "volume/0/3/0",
        "volume/0/0/12",
        "horizon/0/0/0",
        "polygons/a.sgy",
        "static/../server.py",
        "static/..%2Fserver.py",
    ):
        assert ask(address, path)[0] == 404

    change = {
        "polygons": [TRIANGLE],
        "revision": json.loads(ask(address, "polygons/slices")[1])["revision"],
    }
    for origin in ("http://example.org", "http://127.0.0.1:9", "null", None):
        assert ask(address, "polygons/slices", "PUT", change, Origin=origin)[0] == 403
    assert ask(address, "polygons/crossplot", "PUT", change)[0] == 400
    for bad in ([TRIANGLE | {"points": [[1, 2]]}], [TRIANGLE | {"facies": ""}], "text", None):
        assert ask(address, "polygons/slices", "PUT", change | {"polygons": bad})[0] == 400
    assert list(Path().glob("*.yaml")) == []
    assert ask(address, "polygons/slices", "PUT", change)[0] == 200
    assert (
        ask(address, "polygons/slices", "PUT", change | {"polygons": []})[0] == 409
    )  # a stale tab
    assert stored() == [TRIANGLE]


def test_it_does_not_start_on_a_file_that_it_would_spoil(volumes):
    Path("notes.yaml").write_text("steps: [a, b]")
    refuse("view a.sgy --polygons notes.yaml", "list of polygons")
    refuse("view a.sgy --polygons a.sgy", "a.sgy")
    refuse("view a.sgy --polygons missing/p.yaml", "folder does not exist")
    refuse("view a.sgy --crossplot b.sgy", "twice")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refuse(f"view a.sgy --port {taken.getsockname()[1]}", "in use")


def test_a_window_crops_and_masks_and_maps_follow_the_horizons(viewer):
    ramp = np.broadcast_to(1000 + 4 * np.arange(30, dtype=np.float32), (12, 20, 30))
    write_segy("z.sgy", ramp + 0.001)  # or it would pass for classes
    top = 1021.0 + np.add.outer(np.arange(12), 0.5 * np.arange(20))
    write_horizon("top.txt", top)
    write_horizon("base.txt", 2 * top - 975)
    address = viewer(
        "z.sgy --inlines 102:109 --crosslines 205: --start 1012 --upper-horizon top.txt "
        "--upper-shift -12 --horizon base.txt"
    )
    survey, top = json.loads(ask(address, "survey")[1]), top[2:10, 5:]
    assert [axis["first"] for axis in survey["axes"]] == [102, 205, 1012]
    assert [one["label"] for one in survey["surfaces"]] == ["base", "top", "top to base"]
    expected = np.where(ramp[2:10, 5:, 3:] >= top[..., None] - 12, ramp[2:10, 5:, 3:], np.nan)
    for axis, index in [(0, 3), (1, 14), (2, 2)]:
        found = layer(address, f"volume/0/{axis}/{index}")
        np.testing.assert_allclose(found, expected.take(index, axis).ravel(), atol=0.01)
    unshifted = survey["surfaces"][1]["count"] // 2
    for path, levels in [(f"4/{unshifted + 2}", top + 8), ("5/20", top + 0.4 * (top - 975))]:
        np.testing.assert_allclose(layer(address, f"volume/0/{path}"), levels.ravel(), atol=0.01)
        under = json.loads(ask(address, f"values/{path}/3/7")[1])
        assert [under["z"], *under["values"]] == pytest.approx([levels[3, 7]] * 2, abs=0.01)
    assert np.isnan(layer(address, "volume/0/4/0")).all()
    for path in ("volume/0/6/0", "volume/0/5/51", "values/0/0/15/0", "values/2/0/8/0"):
        assert ask(address, path)[0] == 404


def test_runs_and_layers_take_nothing_but_what_the_page_sends(layered):
    served = layered()
    for body, status in [
        ({"effort": "quick --overwrite"}, 400),
        ({"effort": ["quick"]}, 400),
        ({"effort": "quick", "out_dir": "/"}, 400),
        ({"effort": "quick" * 100}, 413),
        ({"update": "../model.npz"}, 404),
    ]:
        assert ask(served, "run", "POST", body)[0] == status
    for method in ("POST", "DELETE"):
        for origin in ("http://example.org", None):
            assert ask(served, "run", method, {"effort": "quick"}, Origin=origin)[0] == 403
    for path, method in (("runs/1", "DELETE"), ("tracking", "POST")):
        assert ask(served, path, method, {}, Origin="http://example.org")[0] == 403
    for path in ("volumes?which=1&slice=z&at=1100", "volumes?which=0&slice=z&at=nan", "server"):
        assert ask(served, f"layer/{path}")[0] == 404
    for corners in ("", "100,200", "100,200,900,900", "100,200,nan,1"):
        assert ask(served, f"path?corners={corners}")[0] == 400
    for path in (
        "contents",
        "geometry",
        "voxel/0/0",
        "run",
        "news",
        "report",
        "preview/0/0",
        "outlines/0/0",
        "next-line",
    ):
        assert ask(served, path, Host="example.org")[0] == ask(served, f"/{path}")[0] == 403
    assert json.loads(ask(served, "run")[1])["status"] == "idle"
    assert [ask(served, path)[0] for path in ("report", "preview/0/48", "preview/3/0")] == [404] * 3
    change = {"polygons": [], "revision": json.loads(ask(served, "polygons/slices")[1])["revision"]}
    many = [{"facies": str(n), "color": "#000000"} for n in range(256)]
    for facies in ([{"facies": "a", "color": "red;"}], "a", many):
        assert ask(served, "polygons/slices", "PUT", change | {"facies": facies})[0] == 400
    assert not Path("polygons.yaml").exists()
