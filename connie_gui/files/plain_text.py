"""Makes users' text safe for places that cannot hold every character."""

# Unicode has a picture for each control character, so names that differ stay different.
_PICTURES = {code: 0x2400 + code for code in range(32)} | {0x7F: 0x2421}
_NOT_CHARACTERS = dict.fromkeys(
    [*range(0x80, 0xA0), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], 0xFFFD
)
_REPLACEMENTS = _PICTURES | _NOT_CHARACTERS


def visible(text: str) -> str:
    """`text` on one line, with a symbol for each character that XML or a terminal would mangle."""
    return text if text.isprintable() else text.translate(_REPLACEMENTS)
