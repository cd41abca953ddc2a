"""Static checks of deploy/ and docker-compose.yml. Nothing here builds or starts a container."""

import re
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml

from hyrisk.settings import Settings
from hyrisk_services import check_access, service_names
from tests.support.container import IMAGE
from tests.support.live import program

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
CONTAINERS = COMPOSE["services"]
OURS = {name: given for name, given in CONTAINERS.items() if given["image"] == "hyrisk:local"}


def test_each_service_has_a_container_whose_command_exists(hyrisk):
    serving = {name for name, given in OURS.items() if given["command"][:2] == ["serve", name]}
    assert serving == set(service_names())
    for name in OURS.keys() - serving:
        assert OURS[name]["command"] == ["feed", name]
        assert "there is no feed" not in hyrisk("feed", name).err
    assert CONTAINERS["redis"]["image"] == IMAGE


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_container_is_confined_and_its_mounts_exist(name):
    given = CONTAINERS[name]
    assert given["cap_drop"] == ["ALL"]
    assert all(port.startswith("127.0.0.1:") for port in given.get("ports", ()))
    assert name in OURS or (re.search(r":v?\d", given["image"]) and given["healthcheck"]["test"])
    for source in (volume.split(":")[0] for volume in given["volumes"]):
        assert source in (*COMPOSE["volumes"], "./inbox") or (ROOT / source).exists()


def test_the_gateways_settings_load_and_its_neighbours_can_find_it(monkeypatch):
    gateway = CONTAINERS["gateway"]
    for name, value in gateway["environment"].items():
        monkeypatch.setenv(name, re.sub(r"\$\{(\w+):\?.*?\}", r"value-of-\1", value))
    monkeypatch.setenv("HYRISK_CONFIG", str(DEPLOY / "hyrisk.toml"))
    check_access(settings := Settings(host=gateway["command"][-1]))
    prometheus = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    [job] = prometheus["scrape_configs"]
    assert job["static_configs"][0]["targets"] == [f"gateway:{settings.port}"]
    secret = job["authorization"]["credentials_file"].removeprefix("/run/secrets/")
    assert CONTAINERS["prometheus"]["secrets"] == [secret]
    assert COMPOSE["secrets"][secret] == {"environment": "HYRISK_READ_TOKEN"}


def test_a_services_settings_load_with_the_tokens_blanked(monkeypatch):
    for name, value in CONTAINERS["alerting"]["environment"].items():
        monkeypatch.setenv(name, re.sub(r"\$\{(\w+):\?.*?\}", r"value-of-\1", value))
    monkeypatch.setenv("HYRISK_CONFIG", str(DEPLOY / "hyrisk.toml"))
    assert Settings().write_token is None
    assert list(Settings().alerts.receivers) == ["alertmanager/main"]


def test_the_image_is_not_root_and_is_given_all_that_the_wheel_needs():
    text = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (\d+)", text.rpartition("FROM")[2], re.M) == ["10001"]
    copied = {
        n for names in re.findall(r"^COPY (?!--)(.*) \S+$", text, re.M) for n in names.split()
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {project["project"]["readme"], *(path.split("/")[0] for path in packages)} <= copied
    let_in = set(re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M))
    assert let_in == copied
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.parametrize(
    "command",
    [
        "promtool check config --syntax-only prometheus/prometheus.yml",
        "promtool check rules prometheus/rules.yml",
        "promtool test rules prometheus/rules.test.yml",
        "amtool check-config alertmanager/alertmanager.yml",
    ],
)
def test_their_own_tools_accept_the_files(command):
    name, *arguments = command.split()
    ran = subprocess.run([program(name), *arguments], cwd=DEPLOY, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_every_rule_is_tested():
    rules, tests = ((DEPLOY / f"prometheus/rules{x}.yml").read_text() for x in ("", ".test"))
    names = re.findall(r"- (?:alert|record): (\S+)", rules)
    assert names
    assert [name for name in names if name not in tests] == []
