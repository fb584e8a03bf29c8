"""Checks, from any one system, that the launcher would find wheels on each of the others.

    python packaging/check_platforms.py

Needs uv (`pip install uv`) and the internet. Prints the table of docs/install.md, and fails if the
Python that the launcher advises does not install on the oldest systems that it names.
"""

import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass

import launch

PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
# The build backend asks for the first in an editable installation, and odfpy for the second.
BUILD_TOOLS = ("editables", "setuptools")
LACKING = re.compile(r"Wheels are required for `([\w.-]+)`|Because (?:only )?([\w.-]+)")


@dataclass(frozen=True)
class System:
    name: str
    target: str
    advised: bool = True


def systems() -> list[System]:
    macos = f"macOS {launch.OLDEST_MACOS}"
    return [
        System("Windows, x64", "x86_64-pc-windows-msvc"),
        System("Windows, ARM64", "aarch64-pc-windows-msvc", advised=False),
        System(f"{macos}, Intel", "x86_64-apple-darwin"),
        System(f"{macos}, Apple silicon", "aarch64-apple-darwin"),
        *(
            System(f"Linux, {chip}, glibc {glibc}", f"{chip}-manylinux_{glibc.replace('.', '_')}")
            for chip, glibc in launch.OLDEST_GLIBC.items()
        ),
    ]


def main() -> None:
    recipe = tomllib.loads((launch.ROOT / "pyproject.toml").read_text("utf-8"))
    plain = [*recipe["project"]["dependencies"], *recipe["build-system"]["requires"], *BUILD_TOOLS]
    with_tests = [*plain, *recipe["project"]["optional-dependencies"]["test"]]
    print("| System |", " | ".join(PYTHONS), "|\n| --- |" + " --- |" * len(PYTHONS))
    failed = []
    for system in systems():
        cells = {}
        for python in PYTHONS:
            if not (for_tests := lacking(with_tests, system, python)):
                cells[python] = "yes"
            elif package := lacking(plain, system, python):
                cells[python] = f"no {package}"
            else:
                cells[python] = f"no {for_tests} for the tests"
        print(f"| {system.name} |", " | ".join(cells.values()), "|", flush=True)
        if system.advised and cells[launch.ADVISED] != "yes":
            failed.append(system.name)
    if failed:
        sys.exit(f"The launcher's advice, Python {launch.ADVISED}, fails on: {'; '.join(failed)}")


def lacking(requirements: list[str], system: System, python: str) -> str:
    """The package that keeps `requirements` from being met with wheels, or ""."""
    target = (
        "--python-platform",
        system.target,
        "--python-version",
        python,
        "--prerelease=disallow",
    )
    done = subprocess.run(
        [sys.executable, "-m", "uv", "pip", "compile", "-", *target, *launch.WHEELS_ONLY],
        input="\n".join(requirements),
        env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": launch.OLDEST_MACOS},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if not done.returncode:
        return ""
    if "No solution found" not in done.stderr or not (found := LACKING.findall(done.stderr)):
        sys.exit(done.stderr)
    return next((hinted for hinted, _ in found if hinted), found[0][1])


if __name__ == "__main__":
    main()
