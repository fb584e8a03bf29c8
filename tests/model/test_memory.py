import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from connie_gui.model import memory
from connie_gui.model.errors import InputError

GB = 10**9


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes the files by which Linux describes a process, on a machine with 8 GB free."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8 * GB))
    monkeypatch.setattr(memory, "_room_in_process", tuple)
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_tightest_group_above_the_process_counts_and_its_cached_files_are_free(system):
    system(
        {
            "cgroup": "0::/jobs/ours",
            "mountinfo": "1 0 0:1 / / rw - ext4 /dev/a rw\n2 1 0:2 / fs rw shared:9 - cgroup2 x rw",
            "fs/jobs/ours/memory.max": "max",
            "fs/jobs/ours/memory.current": GB,
            "fs/jobs/memory.max": 4 * GB,
            "fs/jobs/memory.current": 3 * GB,
            "fs/jobs/memory.stat": f"anon {GB}\nactive_file {GB}\ninactive_file {GB}",
        }
    )
    assert memory.free_memory() == 3 * GB
    memory.check_memory(3 * GB, "This")
    with pytest.raises(InputError, match=r"3\.0 GB are free\. Raise the limit"):
        memory.check_memory(4 * GB, "This")


def test_a_container_of_the_first_version_sees_its_own_group_as_the_root(system):
    system(
        {
            "cgroup": "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/",
            "mountinfo": "2 1 0:2 /docker/abc fs rw - cgroup cgroup rw,memory",
            "fs/memory.limit_in_bytes": 2 * GB,
            "fs/memory.usage_in_bytes": 2 * GB,
            "fs/memory.stat": f"inactive_file 5\ntotal_inactive_file {GB}",
        }
    )
    assert memory.free_memory() == GB


@pytest.mark.parametrize("files", [{}, {"cgroup": "?", "mountinfo": "?"}])
def test_without_readable_groups_the_machine_decides(system, files):
    system(files)
    with pytest.raises(InputError, match=r"8\.0 GB are free\. Close other programs"):
        memory.check_memory(9 * GB, "This")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_what_is_called_free_under_a_process_limit_can_be_taken_and_no_more(limit, used):
    program = f"""
import psutil, resource
from connie_gui.model.memory import free_memory
most = psutil.Process().memory_info().{used} + 200_000_000
resource.setrlimit(resource.{limit}, (most, most))
for share in (0.9, 1.1):
    try:
        print(bool(bytes(int(share * free_memory()))))
    except MemoryError:
        print(False)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"], done.stderr
