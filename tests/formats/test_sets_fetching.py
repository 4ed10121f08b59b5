"""Fetching a made-up set, from folders, archives and a server on 127.0.0.1 that is started here."""

import hashlib
import shutil
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from dtp_bench import InputError, InputWarning, fetch, read_instance
from dtp_bench.formats.sets import catalogue, fetching
from dtp_bench.formats.sets.selection import select

FILES = {
    f"{name}.dat": f"2 1 {size} 1\n0 0 0 9 9 0\n1 3 4 0 9 0 5 1\n".encode()
    for name, size in zip("abc", (7, 8, 9), strict=True)
}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """The set's folder. The real host is replaced by what is no address at all."""
    monkeypatch.setattr(fetching, "_HOST", "nowhere")
    monkeypatch.delenv("DTP_BENCH_MIRROR", raising=False)
    monkeypatch.setenv("DTP_BENCH_CACHE", str(tmp_path / "cache"))
    owner = replace(catalogue.SETS["dimacs"], name="toy", commit="owner/repository/commit")
    members = {
        name[0]: catalogue.Member(
            owner=owner,
            name=name[0],
            size=(1, 1),
            remote_path=f"in/{name}",
            sha256=hashlib.sha256(data).hexdigest(),
        )
        for name, data in FILES.items()
    }
    monkeypatch.setitem(catalogue.SETS, "toy", owner)
    monkeypatch.setattr(catalogue, "_members", lambda _: members)
    return owner.folder


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.removeprefix("/owner/repository/commit/in/")
            httpd.asked.append(name)
            if name not in httpd.files:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(FILES[name])))
            self.end_headers()
            self.wfile.write(httpd.files[name])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.files, httpd.asked = dict(FILES), []
        monkeypatch.setenv("DTP_BENCH_MIRROR", f"http://127.0.0.1:{httpd.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        yield httpd
        httpd.shutdown()


def held(cache):
    return {path.name: path.read_bytes() for path in cache.iterdir()}


@pytest.mark.parametrize(
    ("served", "message"),
    [
        (None, "b.dat is not served"),
        (FILES["a.dat"], "b.dat has the wrong checksum"),
        (b"2 1", "download failed"),
    ],
)
def test_a_bad_download_leaves_a_sound_cache_and_is_resumed(server, cache, served, message):
    server.files = {name: data for name, data in (FILES | {"b.dat": served}).items() if data}
    with pytest.raises(InputError, match=message):
        fetch("toy")
    kept = held(cache)
    assert "b.dat" not in kept and kept.items() <= FILES.items()
    server.files, server.asked = FILES, []
    (cache / "tmpabcd1234").write_bytes(b"left by a kill")
    assert fetch("toy").present == 3
    assert held(cache) == FILES
    assert sorted(server.asked) == sorted(FILES.keys() - kept.keys())


def test_a_damaged_file_is_refused_and_then_mended(server, cache):
    fetch("toy")
    (cache / "a.dat").write_bytes(FILES["b.dat"])
    with pytest.raises(InputError, match="is damaged; run: dtp-bench fetch toy"):
        read_instance("set:toy/a")
    server.asked.clear()
    fetch("toy")
    fetch("toy")
    assert (read_instance("set:toy/a").capacity, server.asked) == (7, ["a.dat"])


@pytest.mark.parametrize("archive", [None, "zip", "gztar"])
def test_from_takes_what_it_finds_whatever_its_name_and_line_ends(tmp_path, cache, archive):
    (tmp_path / "mine/deep").mkdir(parents=True)
    (tmp_path / "mine/deep/renamed.dat").write_bytes(FILES["a.dat"])
    (tmp_path / "mine/b.dat").write_bytes(FILES["b.dat"].replace(b"\n", b"\r\n"))
    source = (
        shutil.make_archive(tmp_path / "packed", archive, tmp_path / "mine") if archive else tmp_path / "mine"
    )
    assert fetch("toy", source).present == 2
    assert held(cache) == {name: FILES[name] for name in ("a.dat", "b.dat")}
    with pytest.warns(InputWarning, match="1 of 3 files are not fetched"):
        assert [member.name for member in select("set:toy")] == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.dat", "wrong checksum"),
        ("other.dat", "holds no file"),
        ("a.zip", "no sound zip or tar"),
        ("", "no such folder"),
    ],
)
def test_a_bad_source_is_refused(tmp_path, cache, name, message):
    if name:
        (tmp_path / name).write_bytes(b"junk")
    with pytest.raises(InputError, match=message):
        fetch("toy", tmp_path / (name or "absent"))
    assert held(cache) == {}
