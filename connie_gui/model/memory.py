"""Refuses work for which there is not enough memory, before the memory is taken."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from connie_gui.model.errors import InputError

_ALWAYS_FREE = 100_000_000
_PROCESS = Path("/proc/self")
# For each version of Linux's control groups: the files of the limit and of the use, and the
# prefix of the statistics that count the groups beneath.
_GROUP_FILES = {
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    "cgroup2": ("memory.max", "memory.current", ""),
}


def check_memory(needed: float, work: str) -> None:
    """`needed` is in bytes, and `work` begins the message."""
    if needed > _ALWAYS_FREE and needed > (free := free_memory()):
        limited = min(_room_under_limits(), default=needed) < needed
        advice = "Raise the limit of this job or container" if limited else "Close other programs"
        raise InputError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB are "
            f"free. {advice}, or use a part of the data."
        )


def free_memory() -> int:
    """The bytes that the machine, the limits of this process and its container all still allow."""
    import psutil

    return max(0, min([psutil.virtual_memory().available, *_room_under_limits()]))


def _room_under_limits() -> Iterator[int]:
    yield from _room_in_process()
    with suppress(OSError, ValueError):  # the system has no control groups, or hides them
        for kind, folder in _control_groups():
            with suppress(OSError, ValueError):  # this one has no limit, or one that reads "max"
                yield _room_in_group(folder, *_GROUP_FILES[kind])


def _room_in_process() -> Iterator[int]:
    """Under `ulimit -v` and `ulimit -d`, on the systems that enforce them."""
    import psutil

    if hasattr(process := psutil.Process(), "rlimit"):
        used = process.memory_info()
        for resource, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
                yield limit - taken


def _control_groups() -> Iterator[tuple[str, Path]]:
    """The version and folder of each group that holds this process, from its own upwards."""
    groups = {}
    for line in (_PROCESS / "cgroup").read_text("utf-8", "surrogateescape").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (_PROCESS / "mountinfo").read_text("utf-8", "surrogateescape").splitlines():
        place, _, system = line.partition(" - ")
        (root, mount), kind = place.split()[3:5], system.partition(" ")[0]
        # A container mounts only its own part of the tree.
        if kind in groups and groups[kind].is_relative_to(root):
            own = groups[kind].relative_to(root)
            yield from ((kind, Path(mount, group)) for group in (own, *own.parents))


def _room_in_group(folder: Path, limit: str, use: str, prefix: str) -> int:
    room = int((folder / limit).read_bytes()) - int((folder / use).read_bytes())
    with suppress(OSError):
        counts = dict(map(str.split, (folder / "memory.stat").read_text("ascii").splitlines()))
        # Cached files count as used, but give way to the program.
        room += sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
    return room
