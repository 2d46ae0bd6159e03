"""workers/sweep.slurm under a real Slurm of one node, on loopback and in folders of its own."""

import getpass
import os
import re
import socket
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client
from support.processes import CHECKOUT, element_files, free_port, run, started, wait_for
from support.requirements import lacks, tool

import feecdb
from feecdb.store.folder import Folder

#: The node's name is no host name, and its size is made up. No control group is touched.
SETTINGS = """
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=no-such-host NodeHostname={host} NodeAddr={address} CPUs=4 RealMemory=16384
PartitionName=all Nodes=ALL Default=YES
"""


def slurm(command, *arguments, **changes):
    result = run(tool(command, package="slurm-client"), *arguments, cwd=CHECKOUT, **changes)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def daemon(name, package):
    return tool(name, f"/usr/sbin/{name}", package=package)


@pytest.fixture
def cluster(monkeypatch):
    # Slurm listens either on every address, or on that of the machine's name.
    address = socket.gethostbyname(socket.gethostname())
    if not address.startswith("127."):
        lacks("a host name that stands for a loopback address")
    with ExitStack() as stack:
        # Munge's socket must lie in a folder that all may enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="feecdb-slurm-")))
        folder.chmod(0o755)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(
            SETTINGS.format(
                host=socket.gethostname().partition(".")[0],
                address=address,
                user=getpass.getuser(),
                folder=folder,
                controller_port=free_port(),
                node_port=free_port(),
            )
        )
        # slurmd always loads a plug-in for control groups, and that of version 2 would make some.
        (folder / "cgroup.conf").write_text(f"CgroupPlugin=cgroup/v1\nCgroupMountpoint={folder}\n")
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = [daemon("munged", "munge"), "--foreground", f"--socket={folder}/munge.socket"]
        stack.enter_context(started(*munged, *files))
        wait_for((folder / "munge.socket").exists)
        for name, *options in (["slurmctld"], ["slurmd", "-N", "no-such-host"]):
            stack.enter_context(started(daemon(name, name), "-D", *options, log=folder / name))
        sinfo = tool("sinfo", package="slurm-client")
        wait_for(lambda: run(sinfo, "--noheader", "--format=%T").stdout == "idle\n")
        yield
        slurm("scancel", "--partition=all")
        wait_for(lambda: not slurm("squeue", "--noheader"))


def test_two_jobs_on_a_node_use_all_their_workers_in_private(cluster, root, tmp_path):
    tool("openssl")

    def submit(family):
        options = ["--parsable", "--ntasks=2", f"--output={tmp_path / family}"]
        sweep = ["workers/sweep.slurm", "--family", family, "-n", 2, "-r", 1]
        return slurm("sbatch", *options, *sweep, FEECDB_STORE=root)

    def outcome(job):
        return re.search(r"JobState=(COMPLETED|FAILED)", slurm("scontrol", "show", "job", job))

    def workers(family):
        log = tmp_path / family
        return re.findall(r"Register worker .*?tls://127", log.read_text()) if log.exists() else []

    with ExitStack() as locks:
        # These keep the sweeps unfinished until the test has looked at them.
        for family in "SP":
            locks.enter_context(Folder(str(root)).lock(f"{family}_2_0_1"))
        jobs = {family: submit(family) for family in "SP"}
        for family, job in jobs.items():
            wait_for(lambda family=family, job=job: len(workers(family)) == 2 or outcome(job))
            assert not outcome(job), (tmp_path / family).read_text()
        # One worker of each job waits for a lock, so the other must build the rest.
        wait_for(lambda: len(element_files(root)) == 4)
        texts = "".join(path.read_text() for path in root.glob(".job.*/scheduler.json"))
        addresses = set(re.findall(r'"address": "tls://(127[\d.]+:\d+)', texts))
        assert len(addresses) == 2
        assert {path.stat().st_mode & 0o777 for path in root.glob(".job.*")} == {0o700}
        with pytest.raises(OSError, match=r"reset by peer|Timed out|closed"):
            Client(f"tcp://{addresses.pop()}", timeout=1, set_as_default=False)
    for family, job in jobs.items():
        state, log = wait_for(lambda job=job: outcome(job))[1], (tmp_path / family).read_text()
        assert (state, "3 built, 0 already stored, 0 failed" in log) == ("COMPLETED", True), log
    assert feecdb.Client(root).verify() == []
    assert not list(root.glob(".job.*"))
