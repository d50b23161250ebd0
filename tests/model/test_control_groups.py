"""Quotas, read from mock copies of /proc and /sys."""

import math
import os

import pytest

from varfl_fast.model.checks.control_groups import cpu_quota, memory_quota
from varfl_fast.runtime import workers

V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "32 23 0:29 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "33 23 0:30 {0} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "34 23 0:31 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
)


def machine(root, groups, mounts, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def v1_quota(group, quota):
    folder = f"cpu,cpuacct/{group}"
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 50_000}


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores"),
    [
        ("0::/", V2, {"cpu.max": "200000 100000"}, 2),
        ("0::/", V2, {"cpu.max": "max 100000"}, math.inf),
        ("0::/a/b", V2, {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000"}, 1.5),
        ("0::/a/b", V2, {"a/cpu.max": "400000 100000", "a/b/cpu.max": "5000 10000"}, 0.5),
        ("0::/a", V2, {"other/cpu.max": "1000 1000", "a/child/cpu.max": "1000 1000"}, math.inf),
        ("0::/a b", V2.replace("cgroup ", "cgroup/x\\040y ", 1), {"x y/a b/cpu.max": "3 1"}, 3),
        ("4:cpu,cpuacct:/job/7\n3:cpuset:/", V1.format("/"), v1_quota("job/7", 150_000), 3),
        ("4:cpu,cpuacct:/j/7", V1.format("/"), v1_quota("j", 100_000) | v1_quota("j/7", -1), 2),
        ("4:cpu,cpuacct:/", V1.format("/"), v1_quota("", -1), math.inf),
        # The container's own group is mounted as the top, but /proc gives the host's name for it.
        ("4:cpu,cpuacct:/docker/f0", V1.format("/docker/f0"), v1_quota("", 100_000), 2),
        ("4:cpu,cpuacct:/docker/f0/x", V1.format("/docker/f0"), v1_quota("x", 50_000), 1),
        ("", "", {"cpu.max": "200000 100000"}, 2),
        ("nonsense", "more nonsense", {"cpu.max": "100000 0"}, math.inf),
    ],
)
def test_the_least_quota_of_our_group_and_those_above_it(tmp_path, groups, mounts, files, cores):
    assert cpu_quota(machine(tmp_path, groups, mounts, files)) == cores


def test_no_files_mean_no_limits(tmp_path):
    assert cpu_quota(tmp_path) == memory_quota(tmp_path) == math.inf


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        ("0::/a/b", V2, {"a/memory.max": 4096, "a/b/memory.max": "max"}),
        ("5:memory:/a", V1.format("/"), {"memory/a/memory.limit_in_bytes": 4096}),
    ],
)
def test_memory_limits(tmp_path, groups, mounts, files):
    assert memory_quota(machine(tmp_path, groups, mounts, files)) == 4096


@pytest.mark.parametrize("has_affinity", [True, False])
@pytest.mark.parametrize(
    ("quota", "threads"), [(0.2, 1), (2, 2), (2.5, 3), (99, 64), (math.inf, 64)]
)
def test_threads_follow_the_quota(monkeypatch, has_affinity, quota, threads):
    monkeypatch.setattr(workers, "cpu_quota", lambda: quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    if not has_affinity:
        monkeypatch.delattr(os, "sched_getaffinity")
        monkeypatch.setattr(os, "cpu_count", lambda: 64)
    with workers.Workers(0) as pool:
        assert pool.threads == threads
