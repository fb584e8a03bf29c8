import pytest

from connie_gui.files.reading import ReadOptions, read_dataset


@pytest.fixture
def write(tmp_path):
    """Writes bytes, or text in which ' / ' separates the rows."""

    def write(content, name="data.csv"):
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode()
        path = tmp_path / name
        path.write_bytes(content)
        return path

    return write


@pytest.fixture
def read(write):
    def read(content, **options):
        path = write(content) if isinstance(content, str | bytes) else content
        return read_dataset(path, ReadOptions(**options))

    return read


@pytest.fixture
def cases():
    """A dataset in the form 'cascade: node time, node time; cascade: …'."""

    def cases(dataset):
        c = dataset.cascades
        events = [
            f"{c.node_names[node]} {c.axis.format_time(time)}"
            for node, time in zip(c.nodes, c.times, strict=True)
        ]
        return "; ".join(
            f"{name}: {', '.join(events[c.events(n)])}" for n, name in enumerate(c.cascade_names)
        )

    return cases
