import dataclasses
import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from connie_gui.analysis.forecast import forecast
from connie_gui.files import project_file
from connie_gui.files.project_file import load_project, save_project
from connie_gui.model.errors import InputError
from connie_gui.model.project import Project

# Saved in each version of the format, from simulated data. They must never be written again.
VERSION_1, VERSION_2, VERSION_3 = (Path(__file__).with_name(f"version-{n}.connie") for n in "123")
WEAK_LINKS = Path(__file__).with_name("version-2-weak-links.connie")
CASCADES = "project/dataset/cascades"
RESULT = "project/results/exact"


def plain(value):
    """Nested lists and dicts that compare by content."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return [(key, plain(item)) for key, item in value.items()]
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return value


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, where, value):
    """Replaces one array, or one value of project.json; `...` removes it."""
    content = members(path)
    if where.endswith(".npy"):
        del content[where]
        if value is not ...:
            np.save(stream := io.BytesIO(), np.array(value), allow_pickle=True)
            content[where] = stream.getvalue()
    else:
        *parents, last = where.split("/")
        index = part = json.loads(content["project.json"])
        for key in parents:
            part = part[key]
        part[last] = value
        if value is ...:
            del part[last]
        content["project.json"] = json.dumps(index)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(name, data)


@pytest.fixture
def saved(project, tmp_path):
    save_project(project, tmp_path / "work.connie")
    return tmp_path / "work.connie"


def test_every_part_of_a_project_comes_back(make_project, tmp_path):
    project = make_project(("007", "a\x00\n", "東京", "../x"))
    save_project(project, tmp_path / "work.connie")
    assert plain(load_project(tmp_path / "work.connie")) == plain(project)


def test_data_can_be_saved_before_any_inference(project, tmp_path):
    save_project(Project(project.dataset), tmp_path / "work.connie")
    assert plain(load_project(tmp_path / "work.connie")) == plain(Project(project.dataset))


def test_the_file_is_strict_json_and_plain_arrays(saved):
    index = json.loads(members(saved)["project.json"], parse_constant=pytest.fail)
    cascades = index["project"]["dataset"]["cascades"]
    assert (index["format"], index["version"]) == ("connie-project", 3)
    assert cascades["node_names"] == ["Ann", "Bo", "Cy", "Di"]
    with np.load(saved, allow_pickle=False) as arrays:
        assert arrays[cascades["nodes"]].tolist() == [0, 1, 2, 0, 1, 3]


def test_a_version_1_file_opens_with_the_results_of_all_three_methods():
    project = load_project(VERSION_1)
    dataset = project.dataset
    assert dataset.cascades.node_names == tuple("ABCDEFGH")
    assert (dataset.cascades.cascade_count, dataset.cascades.event_count) == (80, 181)
    assert project.settings.delay.spec == "preset:sars" and project.layout.pinned == (2,)
    assert project.network().edge_count == 5
    for method in ("exact", "connie", "netinf"):
        found = project.results[method].network().to_networkx()
        assert set(found.edges) == set(dataset.truth.to_networkx().edges)


def test_a_version_2_file_opens_with_its_model_and_forecasts_as_it_did():
    project = load_project(VERSION_2)
    assert project.network().edge_count == 24 and project.dataset.pairs
    assert project.result.faults.recording.mean() == pytest.approx(0.724, abs=0.001)
    _, node, risk, _ = next(forecast(project.result, project.outlook).rows())
    assert (node, risk) == ("M", pytest.approx(0.458, abs=0.01))


def test_a_version_3_file_opens_with_its_counts_and_forecasts_as_it_did():
    project = load_project(VERSION_3)
    assert project.title == "Six simulated seasons" and project.dataset.cascades.counts
    assert len(project.result.coefficients) == 6
    _, node, risk, _ = next(forecast(project.result, project.outlook).rows())
    assert (node, risk) == ("t34", pytest.approx(0.086, abs=0.01))


def test_weak_links_of_version_2_show_and_forecast_as_they_did():
    project = load_project(WEAK_LINKS)
    assert project.network().edge_count == 180 and project.result.has_expected_links
    assert project.result.verdict.expected_from == "distance"
    _, node, risk, source = next(forecast(project.result, project.outlook).rows())
    assert (node, risk, source) == ("t39", pytest.approx(0.2868, abs=0.001), "t28")


@pytest.mark.parametrize("name", ["busyness", "waves/levels", "weak_links/rates"])
@pytest.mark.parametrize("damage", [lambda a: a * np.nan, lambda a: a + np.inf, np.float16])
def test_a_model_that_could_not_forecast_is_refused(name, damage, tmp_path):
    (copy := tmp_path / "copy.connie").write_bytes(WEAK_LINKS.read_bytes())
    member = f"{RESULT}/model/{name}.npy"
    rewrite(copy, member, damage(np.load(io.BytesIO(members(copy)[member]))))
    with pytest.raises(InputError, match="damaged"):
        load_project(copy)


@pytest.mark.parametrize("released", [VERSION_1, VERSION_2, WEAK_LINKS, VERSION_3])
def test_nothing_in_a_released_file_is_lost_on_the_way(released, tmp_path):
    """Fails if a field of the model is renamed, since its old key would be silently ignored."""

    def leaves(value, where=()):
        if not isinstance(value, dict | list):
            return {(*where, value)}
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return set().union(*(leaves(item, (*where, key)) for key, item in items))

    save_project(load_project(released), tmp_path / "again.connie")
    old, new = members(released), members(tmp_path / "again.connie")
    before, after = (json.loads(file.pop("project.json"))["project"] for file in (old, new))
    assert leaves(before) <= leaves(after)
    for name in old:
        assert plain(np.load(io.BytesIO(old[name]))) == plain(np.load(io.BytesIO(new[name])))


def test_counts_that_version_2_kept_by_event_are_kept_by_outbreak_and_node(saved):
    rewrite(
        saved, f"{CASCADES}/counts", {key: f"{key}.npy" for key in ("events", "times", "values")}
    )
    columns = {"events": [1, 1, 3], "times": [18_800.0, 18_807, 18_900], "values": [4.0, 5, 6]}
    with zipfile.ZipFile(saved, "a") as archive:
        for key, column in columns.items():
            with archive.open(f"{key}.npy", "w") as member:
                np.save(member, column)
    counts = load_project(saved).dataset.cascades.counts
    assert (counts.cascades.tolist(), counts.nodes.tolist()) == ([0, 0, 1], [1, 1, 0])
    assert (counts.values.tolist(), counts.ends.tolist()) == ([4, 5, 6], [18_807, 18_900])
    rewrite(saved, "events.npy", [1, 1, 6])
    with pytest.raises(InputError, match="list of counts"):
        load_project(saved)


def test_a_failed_save_leaves_the_old_project_whole(project, saved, monkeypatch):
    def fail(*_, **__):
        raise OSError("The disk is full")

    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises(InputError, match="The disk is full"):
        save_project(replace(project, rho=8.0), saved)
    assert load_project(saved).rho == 3


def test_unknown_fields_are_ignored_and_absent_ones_take_their_default(saved):
    rewrite(saved, "project/settings/mood", "calm")
    rewrite(saved, f"{RESULT}/notes", ...)
    assert load_project(saved).result.notes == ()


def test_a_newer_format_asks_for_an_update(saved):
    rewrite(saved, "version", 4)
    with pytest.raises(InputError, match=r"newer ConNIe, in format 4.*Update"):
        load_project(saved)


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7", b"PK\x05\x06" + bytes(18)])
def test_another_kind_of_file_is_said_not_to_be_a_project(tmp_path, content):
    (tmp_path / "x.connie").write_bytes(content)
    with pytest.raises(InputError, match=r"'x\.connie' is not a ConNIe project"):
        load_project(tmp_path / "x.connie")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot open .*gone\.connie"):
        load_project(tmp_path / "gone.connie")


def test_a_file_that_unpacks_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(project_file, "MAX_BYTES", 1 << 20)
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros.npy", bytes(1 << 20))
    with pytest.raises(InputError, match="too large"):
        load_project(saved)


@pytest.mark.parametrize(
    ("where", "value", "cause"),
    [
        (f"{CASCADES}/nodes.npy", [0, 1, 2, 0, 1, 4], "node of an infection"),
        (f"{CASCADES}/nodes.npy", [0, 1, 2, 0, 1, -1], "node of an infection"),
        (f"{CASCADES}/nodes.npy", [0, 1, 2], "list of infections"),
        (f"{CASCADES}/nodes.npy", [0.0, 1, 2, 0, 1, 3], "wrong kind of numbers"),
        (f"{CASCADES}/nodes.npy", [{}, 1], "allow_pickle"),
        (f"{CASCADES}/nodes.npy", ..., "nodes.npy is missing"),
        (f"{CASCADES}/offsets.npy", [0, 7, 6], "division into outbreaks"),
        (f"{CASCADES}/times.npy", [0, 1, np.nan, 0, 1, 2], "infection time"),
        (f"{CASCADES}/times.npy", [0, 1, 1e9, 0, 1, 2], "a date"),
        (f"{CASCADES}/times.npy", [2.0, 1, 0, 0, 1, 2], "order of the infections"),
        (f"{CASCADES}/node_names", ["A", "A", "B", "C"], "node names"),
        (f"{CASCADES}/node_names", ["A", 2, "B", "C"], "wrong kind of value"),
        ("project/dataset/truth/targets.npy", [1, 3], "true network"),
        ("project/dataset/node_table/label_column", "nickname", "node table"),
        ("project/dataset", ..., "dataset is missing"),
        (f"{RESULT}/outside_rates.npy", [0.1], "from outside"),
        (f"{RESULT}/path/stops.npy", [0.0, 1], "ρ values"),
        (f"{RESULT}/path/pieces.npy", np.zeros(2, [("source", "i4")]), "inferred edge"),
        (f"{RESULT}/delay/family", "cauchy", "no delay called"),
        ("project/layout/pinned", [4], "pinned node"),
        ("project/rho", "nan", "ρ"),
    ],
)
def test_parts_that_do_not_fit_are_named(saved, where, value, cause):
    rewrite(saved, where, value)
    with pytest.raises(InputError, match=f"is damaged .*{cause}"):
        load_project(saved)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data(), cut=st.booleans())
def test_a_cut_or_altered_file_is_refused_or_read_right(project, saved, data, cut):
    content = bytearray(saved.read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    content[place] ^= data.draw(st.integers(1, 255))
    damaged = saved.with_name("damaged.connie")
    damaged.write_bytes(content[:place] if cut else content)
    try:
        assert plain(load_project(damaged)) == plain(project)
    except InputError as error:
        assert "damaged.connie" in str(error)
