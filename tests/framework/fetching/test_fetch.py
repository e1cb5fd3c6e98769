"""Fetching a made-up entry of the catalogue from a server on loopback."""

import hashlib
import io
import json
import threading
import tomllib
import types
import zipfile
from pathlib import Path

import pytest
import tomlkit

import crabstock
from crabstock import InputError
from crabstock.api import hookimpl
from crabstock.fetching import download
from crabstock.plugins.registry import Registry, registry
from crabstock.validation import limits

COMMIT = "ab" * 20
PLACE = f"/someone/models/{COMMIT}/this year"
FILES = {"a.dat": b"1 2\r\n", "a.ctl": b"3\n", "a.par": b"4\n"}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def contents(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def provider(name, folder):
    hook = hookimpl(lambda register: register("public-model", name, folder))
    module = types.ModuleType("theirs")
    module.crabstock_register = hook
    return module


@pytest.fixture
def publish(server, monkeypatch, tmp_path_factory):
    """Register the entry `made-up` as another package would, and serve its files."""
    monkeypatch.setattr(registry(), "public_models", list(registry().public_models))

    def register(**keys):
        folder = tmp_path_factory.mktemp("entry")
        listing = {
            "title": 'Made-up "crab"',
            "status": "simulated",
            "credit": 'The work of "Someone\\Else".',
            "repository": "someone/models",
            "commit": COMMIT,
            "folder": "this year",
            "files": {name: sha256(content) for name, content in FILES.items()},
        }
        (folder / "download.toml").write_text(tomlkit.dumps(listing | keys))
        (folder / "stock.toml").write_text('format = 1\nname = "made-up"\n[units]\nweight = "t"\n')
        registry().add_provider("theirs", provider("made-up", folder))
        server.files |= {f"{PLACE}/{name}": content for name, content in FILES.items()}

    return register


@pytest.fixture
def archive(server):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as members:
        for name, content in {**FILES, "__MACOSX/._a.dat": b"", "../outside": b""}.items():
            members.writestr(name, content)
    server.files[f"{PLACE}/all.zip"] = buffer.getvalue()
    return {"name": "all.zip", "sha256": sha256(buffer.getvalue())}


def test_the_files_arrive_unchanged_beside_a_definition_that_credits_them(publish, server, capfd):
    publish(copies={"gmacs.pin": "a.par"}, added={"gmacs.dat": "a.dat\n"})
    fetched = crabstock.fetch("made-up", "deep/er", mirror=server.url + "/")
    written = contents("deep/er")
    assert set(written) == set(fetched.files)
    keys = tomllib.loads(written.pop("stock.toml").decode())
    inputs = {**FILES, "gmacs.pin": FILES["a.par"], "gmacs.dat": b"a.dat\n"}
    assert written == {f"gmacs/{name}": content for name, content in inputs.items()}
    assert (keys["gmacs"], keys["title"]) == ("gmacs", 'Made-up "crab"')
    assert keys["source"] == (
        'The work of "Someone\\Else". The files are from github.com/someone/models at commit '
        f"{COMMIT}, this year."
    )
    assert (fetched.definition, fetched.downloaded) == (Path("deep/er/stock.toml"), tuple(FILES))
    assert capfd.readouterr() == ("", "")


def test_the_command_gives_the_credit_and_the_next_command(publish, server, cli, monkeypatch):
    publish()
    monkeypatch.setenv("CRABSTOCK_MIRROR", server.url)
    status, out, err = cli("fetch", "made-up")
    assert status == 0
    assert "Someone" in out
    assert out.endswith("crabstock run ./made-up\n")
    assert "Downloading a.ctl" in err
    result = json.loads(cli("fetch", "made-up", "--out", "other", "--json")[1])
    assert (result["commit"], result["downloaded"]) == (COMMIT, list(FILES))
    assert Path(result["definition"]) == Path("other/stock.toml")


def test_a_folder_that_a_bundled_stock_would_hide_is_pointed_out(publish, server):
    publish()
    assert "./smbkc" in crabstock.fetch("made-up", "smbkc", mirror=server.url).warnings[0]


def test_a_second_fetch_needs_no_server_and_a_third_gets_only_what_is_gone(publish, server):
    publish()
    crabstock.fetch("made-up", "out", mirror=server.url)
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    assert crabstock.fetch("made-up", "out").downloaded == ()
    Path("out/gmacs/a.ctl").unlink()
    assert crabstock.fetch("made-up", "out", mirror=server.url).downloaded == ("a.ctl",)
    assert contents("out") == before


@pytest.mark.parametrize("name", ["stock.toml", "gmacs/a.ctl", "gmacs/gmacs.pin"])
def test_an_edited_file_is_never_replaced(name, publish, server):
    publish(copies={"gmacs.pin": "a.par"})
    crabstock.fetch("made-up", "out", mirror=server.url)
    Path("out", name).write_text("mine")
    Path("out/gmacs/a.dat").unlink()
    before = contents("out")
    with pytest.raises(InputError, match=r"edited.*Nothing was changed") as refusal:
        crabstock.fetch("made-up", "out", mirror=server.url)
    assert Path(refusal.value.where) == Path("out", name)
    assert contents("out") == before


def test_offline_it_says_what_to_download_and_then_uses_it(publish, cli):
    publish()
    status, out, err = cli("fetch", "made-up", "--out", "out")
    assert (status, out, Path("out").exists()) == (2, "", False)
    place = f"https://raw.githubusercontent.com/someone/models/{COMMIT}/this%20year"
    assert [line.strip() for line in err.splitlines() if place in line] == [
        f"{place}/{name}" for name in FILES
    ]
    assert "refused" in err
    assert f"in the folder {Path('out/gmacs')}" in err
    Path("out/gmacs").mkdir(parents=True)
    for name, content in FILES.items():
        assert f"{place}/{name}" in cli("fetch", "made-up", "--out", "out")[2]
        Path("out/gmacs", name).write_bytes(content)
        assert f"{place}/{name}" not in cli("fetch", "made-up", "--out", "out")[2]
    assert Path("out/stock.toml").is_file()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (b"<html>Sign in</html>", f"not the published file.*{sha256(FILES['a.par'])}"),
        (None, "cannot download a.par .*404 Not Found"),
        (lambda handler: handler.send_error(503), "cannot download a.par .*503"),
        (lambda handler: handler.send(b"4", 100), "cannot download a.par|not the published file"),
        (lambda handler: None, "cannot download a.par"),
        (b"4" * 101, "the limit is 100"),
    ],
    ids=["other file", "absent", "refused", "cut short", "hung up", "too long"],
)
def test_a_failure_of_the_last_download_leaves_nothing(
    answer, message, publish, server, monkeypatch
):
    publish()
    server.files[f"{PLACE}/a.par"] = answer
    monkeypatch.setattr(limits, "FILE_BYTES", limits.Limit(100, "bytes"))
    with pytest.raises(InputError, match=message):
        crabstock.fetch("made-up", "out", mirror=server.url)
    assert list(Path().iterdir()) == []


def test_a_silent_server_is_given_up(publish, server, monkeypatch):
    publish()
    done = threading.Event()
    server.files[f"{PLACE}/a.dat"] = lambda handler: done.wait(10)
    monkeypatch.setattr(download, "_TIMEOUT_SECONDS", 0.1)
    with pytest.raises(InputError, match="did not answer in time"):
        crabstock.fetch("made-up", "out", mirror=server.url)
    done.set()


def test_only_the_listed_files_come_out_of_an_archive(publish, server, archive):
    publish(archive=archive)
    crabstock.fetch("made-up", "out", mirror=server.url)
    assert server.asked == [f"{PLACE}/all.zip"]
    assert set(contents(".")) == {"out/stock.toml", *(f"out/gmacs/{name}" for name in FILES)}


@pytest.mark.parametrize("unpacked", [False, True])
def test_an_archive_can_be_brought_by_hand(unpacked, publish, server, archive):
    publish(archive=archive)
    with pytest.raises(InputError, match=r"this file some other way:\n.*/all\.zip\n"):
        crabstock.fetch("made-up", "out")
    Path("out/gmacs").mkdir(parents=True)
    brought = FILES if unpacked else {"all.zip": server.files[f"{PLACE}/all.zip"]}
    for name, content in brought.items():
        Path("out/gmacs", name).write_bytes(content)
    assert crabstock.fetch("made-up", "out").downloaded == ()
    assert contents("out/gmacs") == {**FILES, **brought}


def test_an_archive_must_hold_what_is_listed(publish, server, archive):
    publish(archive=archive, files={"b.dat": sha256(b"")})
    with pytest.raises(InputError, match=r"the archive has no b\.dat"):
        crabstock.fetch("made-up", "out", mirror=server.url)


@pytest.mark.parametrize(
    ("taken", "message"),
    [("out", "a folder is needed"), ("out/gmacs", "a folder is needed"), ("out/gmacs.dat", "hide")],
)
def test_an_unsuitable_folder_is_refused_before_any_download(taken, message, publish, server):
    publish()
    Path(taken).parent.mkdir(exist_ok=True)
    Path(taken).write_text("mine")
    with pytest.raises(InputError, match=message):
        crabstock.fetch("made-up", "out", mirror=server.url)
    assert (server.asked, contents(".")) == ([], {taken: b"mine"})


@pytest.mark.parametrize(
    "mirror", ["", "folder", "file:///folder", "http://", "http://[", "http://:x"]
)
def test_a_mirror_must_be_a_web_address(mirror):
    with pytest.raises(InputError, match="--mirror: the mirror is not a web address"):
        download.choose_server(mirror)


def test_github_is_chosen_only_when_there_is_no_mirror(offline, monkeypatch):
    assert download.choose_server(None) == offline
    monkeypatch.delenv("CRABSTOCK_MIRROR")
    assert download.choose_server(None) == "https://raw.githubusercontent.com"


def test_a_mirrors_password_is_not_shown(publish, offline, cli):
    publish()
    _, _, err = cli("fetch", "made-up", "--mirror", offline.replace("//", "//me:made-up-word@"))
    assert (offline in err, "made-up-word" in err) == (True, False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"commit": "main"}, "not the full hash"),
        ({"files": {"a.dat": "abc"}}, "not a SHA-256"),
        ({"files": {"../a.dat": sha256(b"")}}, "not the plain name"),
        ({"copies": {"gmacs.pin": "b.par"}}, "unknown file to copy"),
        ({"branch": "main"}, "unknown key"),
    ],
)
def test_a_faulty_entry_is_refused_by_its_file(keys, message, publish):
    publish(**keys)
    with pytest.raises(InputError, match=rf"download\.toml.*{message}"):
        crabstock.fetch("made-up", "out")


def test_two_packages_cannot_share_a_name(tmp_path):
    found = Registry()
    for name in ("one", "other"):
        found.add_provider(name, provider("made-up", tmp_path))
    assert found.problems() == ["the public-model 'made-up' is provided by both one and other"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["bbrck"], "Did you mean 'bbrkc'"), (["--out", "out"], "no model is named")],
)
def test_slips_in_the_command(arguments, message, cli):
    status, _, err = cli("fetch", *arguments)
    assert (status, message in err) == (2, True)
