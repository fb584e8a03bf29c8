"""A pass over XML that builds nothing and allows no entity, internal or external."""

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

from connie_gui.model.control import Control
from connie_gui.model.errors import InputError


def scan(
    stream: IO[bytes],
    control: Control,
    on_start: Callable[[str, dict[str, str]], None] | None = None,
    on_text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise InputError(
            "The file declares XML entities, which can expand without bound or pull in other "
            "files. Export it again without them."
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = on_start
    parser.CharacterDataHandler = on_text
    while piece := stream.read(1 << 18):
        control.check()
        parser.Parse(piece, False)
    parser.Parse(b"", True)
