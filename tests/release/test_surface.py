"""A program or script that was written against a release keeps working: names may be added, but none may change."""

import pytest

from tests.release.record import COMMANDS, RELEASES, command_surface, outputs, python_surface, read, write_inputs

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_there_is_a_release_to_hold_to():
    assert RELEASES


@each_release
def test_every_name_and_argument_is_still_there_with_its_default(release):
    today = python_surface()
    for name, released in read(release, "surface")["python"].items():
        assert name in today
        if released:
            positional, keyword = today[name]["positional"], today[name]["keyword"]
            pairs = zip(released["positional"], positional[: len(released["positional"])], strict=True)
            assert all(new in (old, f"{old}=None") for old, new in pairs), name  # one that was needed may be optional
            assert set(released["keyword"]) <= {*positional, *keyword}, name
            added = {*positional, *keyword} - {*released["positional"], *released["keyword"]}
            assert all("=" in argument or "*" in argument for argument in added), name


@each_release
def test_every_command_and_flag_is_still_there_with_its_default(release):
    today = command_surface()
    for command, released in read(release, "surface")["commands"].items():
        if "--unit" in released:  # it may now be given once for each input
            released["--unit"]["repeats"] = True
        if command == "value":  # --quotes may now take its place
            released["--curve"]["required"] = False
        assert {flag: today[command].get(flag) for flag in released} == released, command
        assert not [flag for flag, about in today[command].items() if about["required"] and flag not in released]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs")
    write_inputs(path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_every_file_heading_and_summary_key_is_still_written(command, folder, monkeypatch):
    monkeypatch.chdir(folder)
    today = set(outputs(command))
    for release in RELEASES:
        assert not set(read(release, "outputs").get(command, [])) - today
