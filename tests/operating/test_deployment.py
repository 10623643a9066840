"""Each way of installing Fairplace takes a whole round, from set-up to publication."""

import re
import subprocess
import sys

import pytest
import yaml

from tests.operating.whole_round import walk_a_whole_round
from tests.support.installation import links_in
from tests.support.servers import wait_until
from tests.support.services import CHECKOUT

COMPOSE = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
OURS = {name: service for name, service in COMPOSE.items() if "build" in service}


@pytest.fixture
def installation(installation, smtp):
    installation.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{smtp.port}"
    installation.environment["EMAIL_FROM"] = "projects@example.org"
    return installation


def test_a_whole_round_from_the_checkout(installation, browser, smtp):
    _, [first_link] = installation.serve()
    walk_a_whole_round(browser, first_link, smtp)
    assert installation.output.count("/link/") == 1


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_whole_round_from_a_wheel_and_from_a_git_url(installation, browser, smtp, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, CHECKOUT)
    repository = tmp_path / "repository.git"
    run("git", "init", "--bare", repository)
    git = ["git", "--git-dir", repository, "--work-tree", CHECKOUT, "-C", CHECKOUT]
    run(*git, "add", "--all")
    run(*git, "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "Test")

    # One environment serves both, since installing the dependencies is most of the time.
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    pip = tmp_path / "venv/bin/pip"
    installation.command = [tmp_path / "venv/bin/fairplace"]
    del installation.environment["PYTHONPATH"]
    for number, source in enumerate([*tmp_path.glob("*.whl"), f"git+{repository.as_uri()}"]):
        run(pip, "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", source)
        installation.environment["FAIRPLACE_DATA"] = str(tmp_path / f"data-{number}")
        assert list(tmp_path.glob("venv/**/site-packages/solver/search/compiled/*/cool-*.o"))
        for engine in ("cbc", "cpsat"):
            case = CHECKOUT / "tests/cases/tiny-01.json"
            options = ["--concept", "min-envy", "--engine", engine, "--json"]
            assert '"optimal"' in installation.run("solve", case, *options).stdout
        _, [first_link] = installation.serve()
        walk_a_whole_round(browser, first_link, smtp)
        installation.stop()
        smtp.messages.clear()
        run(pip, "uninstall", "--yes", "fairplace")
    assert number == 1


def test_a_whole_round_from_the_containers_commands(
    installation, browser, smtp, own_postgres, own_redis
):
    def arguments(command):
        assert command[0] == "fairplace"
        # A test listens on loopback only.
        return [word.replace("0.0.0.0", "127.0.0.1") for word in command[1:]]

    def healthy(service):
        check = arguments(service["healthcheck"]["test"][1:])
        return installation.run(*check, check=False).returncode == 0

    # What .env leaves unset reaches a container as an empty text.
    unset = dict.fromkeys(OURS["web"]["environment"], "")
    database = own_postgres.create_database("compose")
    installation.environment = unset | installation.environment
    installation.environment |= {"DATABASE_URL": database, "REDIS_URL": own_redis.url}
    installation.run(*arguments(OURS["migrate"]["command"]))
    services = [service for name, service in OURS.items() if name != "migrate"]
    assert not any(map(healthy, services))
    for service in services:
        installation.start(*arguments(service["command"]))
        if service is OURS["web"]:
            wait_until(lambda: healthy(OURS["web"]), "the web process alone to be healthy")
            assert installation.fault() == "No worker for: mail, solve."
    for service in services:
        wait_until(lambda service=service: healthy(service), service["command"])

    [link] = links_in(installation.run("add-coordinator", "cora@example.org").stdout)
    walk_a_whole_round(browser, link, smtp)
    assert "/link/" not in installation.output

    own_postgres.stop()
    assert installation.fault() == "The database does not answer."
    own_postgres.start()
    wait_until(lambda: not installation.fault(), "every process to find the database again")


def test_the_containers_have_no_default_secret_and_no_root():
    assert COMPOSE["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith(
        "${POSTGRES_PASSWORD:?"
    )
    assert OURS["web"]["environment"]["SECRET_KEY"] == "${SECRET_KEY:-}"
    assert "\nUSER fairplace\n" in (CHECKOUT / "Dockerfile").read_text()
    assert [name for name, service in COMPOSE.items() if "healthcheck" not in service] == [
        "migrate"
    ]


def test_every_documented_setting_reaches_the_containers():
    documented = re.findall(
        r"^\| `([A-Z_]+)` \|", (CHECKOUT / "docs/operating.md").read_text(), re.M
    )
    fixed = {"FAIRPLACE_DATA", "PORT", "DATABASE_URL", "REDIS_URL"}
    assert fixed < set(documented)
    for name in set(documented) - fixed:
        assert OURS["web"]["environment"].get(name) == f"${{{name}:-}}"
