"""The kernels that Python calls, so that they can be compiled side by side and ahead of need.

`packaging/list_kernels.py` writes the list. A kernel that it lacks is compiled alone, on need.
"""

import json
import pkgutil
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from numba import types

from connie_gui.assets import resource_path
from connie_gui.inference.runtime.kernel_cache import key_of

FILE = resource_path("kernels.json")


@dataclass(frozen=True, eq=False)
class Kernel:
    """`name` is "module:name", and `arguments` are types as `describe` gives them.

    The kernels of a `group` are needed together. `seconds` has what each took to compile, of this
    one and those that it calls.
    """

    name: str
    arguments: list[Any]
    group: str = ""
    seconds: dict[str, float] = field(default_factory=dict)

    @cached_property
    def signature(self) -> tuple[Any, ...]:
        return tuple(map(_type_of, self.arguments))

    @cached_property
    def key(self) -> str:
        return key_of(self.name, self.signature)


@cache
def listed() -> tuple[Kernel, ...]:
    """In the order in which users tend to need their groups."""
    return tuple(Kernel(**entry) for entry in json.loads(FILE.read_text("utf-8")))


def describe(kind: Any) -> Any:
    """A numba type as JSON: "float64", "int32 2 C", or {"module:Tuple": [its members]}."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        made_by = kind.instance_class
        return {f"{made_by.__module__}:{made_by.__name__}": [describe(each) for each in kind]}
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " read-only" * (not kind.mutable)
    return str(kind)


def _type_of(description: Any) -> Any:
    if isinstance(description, dict):
        ((name, members),) = description.items()
        return types.BaseTuple.from_types(list(map(_type_of, members)), pkgutil.resolve_name(name))
    name, *array = description.split()
    scalar = types.boolean if name == "bool" else getattr(types, name)
    if not array:
        return scalar
    return types.Array(scalar, int(array[0]), array[1], readonly=len(array) > 2)
