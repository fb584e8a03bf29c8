"""Searches a file for text as anyone might who was handed it."""

import base64
import re
import zipfile

MARK = "zqxj"  # planted in everything that must not be handed on


def contents(path):
    """In lower case, with archives unpacked and a report's pictures decoded."""
    data = path.read_bytes()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            data = b" ".join(name.encode() + archive.read(name) for name in archive.namelist())
    elif path.suffix == ".html":
        data = re.sub(rb"base64,([^\"]*)", lambda found: base64.b64decode(found[1]), data)
    return data.decode("latin-1").lower()
