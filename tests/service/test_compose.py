"""docker-compose.yml: valid, closed to the outside, and its own commands run a sweep to its end."""

import os
import re
import signal
import subprocess
from contextlib import ExitStack, suppress
from functools import partial

import pytest
import yaml
from support.postgres import PASSWORD
from support.processes import (
    CHECKOUT,
    FEECDB,
    SMALL_NODE,
    TOKEN,
    element_files,
    free_port,
    run,
    started,
    wait_for,
)
from support.requirements import tool

import feecdb
from feecdb.store.folder import Folder
from feecdb.sweep.plan import make_plan

SECRETS = {"FEECDB_TOKEN": TOKEN, "POSTGRES_PASSWORD": PASSWORD}


def config(**changes):
    return run(tool("docker-compose"), "config", cwd=CHECKOUT, **changes)


@pytest.fixture(scope="module")
def services():
    result = config(**SECRETS)
    assert result.returncode == 0, result.stderr
    return yaml.safe_load(result.stdout)["services"]


@pytest.mark.parametrize("name", SECRETS)
def test_there_is_no_default_secret(name):
    result = config(**SECRETS | {name: ""})
    assert (result.returncode != 0, name in result.stderr) == (True, True)


def test_the_services(services):
    assert set(services) == {"postgres", "scheduler", "worker", "api"}
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert all(
        s["healthcheck"]["test"] and s["user"] in ("feecdb", "postgres") for s in services.values()
    )
    assert services["api"]["volumes"] == services["worker"]["volumes"]
    for line in re.findall(
        "COPY (?!--from)(.*)", (CHECKOUT / "workers" / "Dockerfile").read_text()
    ):
        assert all((CHECKOUT / source).exists() for source in line.split()[:-1])


class Stack:
    """The services' own commands, with what Docker's network, mounts and restarts would give."""

    def __init__(self, services, postgres, root, cleanup):
        self.services, self.folder, self.cleanup = services, root.parent, cleanup
        self.local = {port: free_port() for port in ("8000", "8786", "8787", "8790")}
        self.local |= {"postgres:5432": f"127.0.0.1:{postgres.port}", "//scheduler": "//127.0.0.1"}
        self.local |= {"0.0.0.0": "127.0.0.1", "/store": root, "/app": CHECKOUT}
        self.processes = {}
        for name in ("scheduler", "worker", "api"):
            self.start(name)
        for name in self.processes:
            self.wait_until_healthy(name)

    def here(self, text):
        pattern = "|".join(map(re.escape, self.local))
        return re.sub(pattern, lambda match: str(self.local[match[0]]), text)

    def start(self, name):
        service = self.services[name]
        changes = {key: self.here(value) for key, value in service.get("environment", {}).items()}
        command = [*SMALL_NODE, *map(self.here, service["command"])]
        self.processes[name] = self.cleanup.enter_context(
            started(*command, log=self.folder / f"{name}.log", cwd=self.folder, **changes)
        )

    def wait_until_healthy(self, name):
        process = self.processes[name]
        probe = list(map(self.here, self.services[name]["healthcheck"]["test"][1:]))
        wait_for(lambda: process.poll() or run(*probe).returncode == 0)
        assert process.poll() is None, (self.folder / f"{name}.log").read_text()

    def stop(self, name):
        """Ask a service to end, and kill it if it does not, as Docker does."""
        process = self.processes[name]
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def restart_what_has_ended(self):
        for name, process in self.processes.items():
            if process.poll() is not None:
                assert self.services[name]["restart"] == "unless-stopped"
                self.start(name)


def test_a_sweep_outlives_a_restart_of_each_service(services, postgres, root, tmp_path):
    root.mkdir()
    index = postgres.new_database(services["postgres"]["environment"]["POSTGRES_DB"])
    order, log = make_plan(["S-", "P"], 2, None, [1, 2]).elements, tmp_path / "populate.log"
    with ExitStack() as cleanup:
        stack = Stack(services, postgres, root, cleanup)
        url = stack.here("http://127.0.0.1:8000")
        # The lock on an element holds the one worker there, while a service is stopped.
        stops = {2: "worker", 4: "scheduler", 6: "api", 8: "postgres"}
        locks = {place: cleanup.enter_context(ExitStack()) for place in stops}
        for place, lock in locks.items():
            lock.enter_context(Folder(str(root)).lock(order[place].stem))
        command = [*FEECDB, "populate", "--family=S-,P", "-n2", "-r1", "-r2", "--store", url]
        populate = cleanup.enter_context(started(*command, log=log, FEECDB_TOKEN=TOKEN))

        def has_stored(count):
            stack.restart_what_has_ended()
            assert populate.poll() is None, log.read_text()
            return len(element_files(root)) >= count

        for place, name in stops.items():
            wait_for(partial(has_stored, place))
            if name == "postgres":
                postgres.stop()
                cleanup.callback(postgres.start)
            else:
                stack.stop(name)
            if name == "api":
                wait_for(lambda: "resumes the sweep" in log.read_text())
            locks[place].close()
        assert populate.wait(120) == 0, log.read_text()
    assert "12 built, 0 already stored, 0 failed" in log.read_text()
    assert "Receive client connection" in (tmp_path / "scheduler.log").read_text()
    assert not (root / "index.sqlite").exists()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FEECDB_INDEX", index)
        assert len(feecdb.Client(root).find()) == 12
        assert feecdb.Client(root).verify() == []
