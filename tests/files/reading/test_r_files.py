"""R's classes of columns, in files that are put together as R's `serialize` does it."""

import struct

import numpy as np
import pytest

from connie_gui.files.reading import limits
from connie_gui.model.errors import InputError

END = struct.pack(">i", 254)
MIDNIGHT = 1_588_291_200.0  # 1 May 2020, in UTC
DAY = 86_400


def text(value):
    return struct.pack(">ii", 0x40009, len(value)) + value.encode()


def pairs(**items):
    tagged = (struct.pack(">ii", 0x402, 1) + text(k) + v for k, v in items.items())
    return b"".join(tagged) + END


def vector(values, kind=None, **attributes):
    if isinstance(values[0], float):
        code, body = 14, np.array(values, ">f8").tobytes()
    else:
        code, body = (
            (16, b"".join(map(text, values)))
            if isinstance(values[0], str)
            else (19, b"".join(values))
        )
    attributes |= {"class": vector([kind])} if kind else {}
    flags = code | 0x100 * bool(kind) | 0x200 * bool(attributes)
    return (
        struct.pack(">ii", flags, len(values)) + body + (pairs(**attributes) if attributes else b"")
    )


def named(kind, **items):
    return vector([*items.values()], kind, names=vector([*items]))


def rds(body):
    return b"X\n" + struct.pack(">iii", 2, 0x40000, 0x20300) + body


def ward_table(onset, ward=None):
    return named("data.frame", ward=ward or vector(["A", "B"]), onset=onset)


CLOCK = {"sec": 0, "min": 0, "hour": 0, "mday": 1, "mon": 4, "year": 120}


@pytest.mark.parametrize(
    "onset",
    [
        vector([MIDNIGHT - 7200, MIDNIGHT - 7200 + 2 * DAY], "POSIXct"),
        vector([MIDNIGHT + 18_000, MIDNIGHT + 18_000 + 2 * DAY], "POSIXct", tzone=vector([""])),
        named(
            "POSIXlt", **{k: vector([v + 0.0, v + 2.0 * (k == "mday")]) for k, v in CLOCK.items()}
        ),
    ],
    ids=["east of UTC", "west of UTC", "POSIXlt"],
)
def test_a_moment_with_no_zone_keeps_its_day(read, cases, onset):
    assert cases(read(rds(ward_table(onset)))) == "outbreak: A 2020-05-01, B 2020-05-03"


def test_long_ids_and_the_unit_of_a_difftime_are_kept(read, cases):
    ids = vector(np.array([101, 2**60 + 1]).view(float).tolist(), "integer64")
    dataset = read(rds(ward_table(vector([0.0, 2.5], "difftime", units=vector(["weeks"])), ids)))
    assert cases(dataset) == f"outbreak: 101 0, {2**60 + 1} 2.5"
    assert dataset.cascades.axis.unit == "weeks"


def test_the_labels_and_missing_codes_of_haven_apply(read, cases):
    labels = vector([1.0, 2.0, 3.0], names=vector(["A", "B", "C"]))
    ward = vector([1.0, 2.0, 3.0], "haven_labelled", labels=labels)
    onset = vector([0.0, 4.0, 77.0], "haven_labelled_spss", na_values=vector([77.0]))
    assert cases(read(rds(ward_table(onset, ward)))) == "outbreak: A 0, B 4"


def test_a_fitted_model_in_a_workspace_is_passed_over(read, cases):
    table = ward_table(vector([0.0, 4.0]))
    call = struct.pack(">i", 6) + struct.pack(">i", 1) + text("glm") + pairs(data=vector([1.0]))
    workspace = pairs(fit=named("glm", call=call, model=table), cases=table)
    assert cases(read(b"RDX2\n" + rds(workspace))) == "outbreak: A 0, B 4"


def test_text_that_a_factor_stores_once_counts_for_each_row(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**5)
    ward = vector([1.0] * 1000, "factor", levels=vector(["x" * 1000]))
    with pytest.raises(InputError, match="hold 1,001,000 characters"):
        read(rds(ward_table(vector([1.0] * 1000), ward)))
