from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from pypdf import PdfReader

from connie_gui.analysis.briefing import brief
from connie_gui.analysis.choosing import choose
from connie_gui.files.exports import export
from connie_gui.files.report import write_report
from connie_gui.files.report.command import command_line
from connie_gui.model.cascades import Cascades
from connie_gui.model.choice import DataChoice
from connie_gui.model.dataset import Dataset, LeftOut, Origin
from connie_gui.model.node_table import NodeTable
from connie_gui.model.project import Project
from connie_gui.model.settings import Settings
from connie_gui.version import __version__
from tests.leaks import MARK, contents


class Page(HTMLParser):
    def __init__(self, project, folder):
        super().__init__()
        self.tags, self.pieces = [], []
        write_report(project, folder / "report.html")
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())
        self.pictures = [values["alt"] for tag, values in self.tags if tag == "img"]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.pieces.append(data)


def one_outbreak(project, **changes):
    cascades = project.dataset.cascades.keep(np.arange(6) < 3)
    return Project(
        replace(project.dataset, cascades=cascades), replace(project.settings, **changes)
    )


def test_the_report_tells_the_whole_analysis_and_needs_no_other_file(project, tmp_path):
    page = Page(project, tmp_path)
    for phrase in (
        "6 infections of 4 nodes in 2 outbreaks, from 1861-10-30 to 1862-03-04",
        "8 read, 6 used",
        "The time is missing: rows 4, 7",
        "These data hint at a network. This verdict is on the network of 1 edge, not on the 2",
        "There are 2 outbreaks. The delay was not checked.",
        "the Measles preset",
        "3, set by hand (the automatic choice is 5)",
        "-3.375 at this ρ, against -4.000 with no network",  # halfway from ρ = 1 to ρ = 5
        "Precision 0.500, recall 0.500",
        "Ann Bob 0.70 0.4 to 0.9",
        "Myers SA, Leskovec J (2010)",
        "--delay preset:measles --rho 3 -o report.html",
    ):
        assert phrase in page.text
    assert {"The network", "Held-out gain"} <= set(page.pictures)
    links = [v for _, values in page.tags for name, v in values.items() if name in ("src", "href")]
    assert len(links) == len(page.pictures)
    assert all(link.startswith("data:image/") for link in links)
    assert "url(" not in page.text and "@import" not in page.text


def test_the_pdf_has_the_briefing_on_its_first_page_and_the_rest_after(towns_project, tmp_path):
    export(
        project := replace(towns_project, title="**Flu** <b>in</b> Zürich"), tmp_path / "report.pdf"
    )
    first, *rest = PdfReader(tmp_path / "report.pdf").pages
    text = "".join(first.extract_text().split())
    findings = brief(project, project.dataset.cascades.node_names).findings
    assert text.startswith("**Flu**<b>in</b>Zürich") and len(first.images) == 2
    assert all("".join(each.text.split()) in text for each in findings)
    appendix = " ".join(page.extract_text() for page in rest)
    assert "Distance decay" in appendix and "Distancedecay" not in text


def test_awkward_names_and_long_findings_still_make_a_pdf(make_project, awkward_names, tmp_path):
    export(make_project(awkward_names), tmp_path / "a.report.pdf")
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "a.report.pdf").pages)
    assert awkward_names[0] in text


def test_names_stay_text(make_project, tmp_path):
    project = make_project(("<b>x</b>", "b", "<script>{{ 1 }}", "d"))
    dataset = replace(project.dataset, origin=Origin("<i>.csv", notes=("<u>note</u>",)))
    page = Page(replace(project, dataset=dataset), tmp_path)
    assert not {"b", "script", "i", "u"} & {tag for tag, _ in page.tags}
    assert all(text in page.text for text in ("<b>x</b>", "<script>{{ 1 }}", "<u>note</u>"))


def test_one_outbreak_gets_its_timeline_and_infectors_without_a_result(project, tmp_path):
    page = Page(one_outbreak(project), tmp_path)
    assert "It was first seen in Ann, on 30 October 1861." in page.text
    assert "Ann 1861-10-30 from outside (100%)" in page.text
    assert any("autumn" in title for title in page.pictures)


def test_shared_groups_weight_the_infectors_and_need_the_project(project, tmp_path):
    table = NodeTable(("Ann", "Bo", "Cy"), {"home": ("1", "1", "2")}, shared_groups=("home",))
    lone = one_outbreak(project)
    page = Page(replace(lone, dataset=replace(lone.dataset, node_table=table)), tmp_path)
    assert "Cy 1861-11-20 Bo (" in page.text and "infer project.connie" in page.text


def test_one_outbreak_without_a_delay_asks_for_one(tmp_path):
    cascades = Cascades.from_rows([("flu", "Ann", 0), ("flu", "Bo", 2), ("flu", "Cy", 5)])
    page = Page(Project(Dataset(cascades)), tmp_path)
    assert "What would help: the disease’s usual delay" in page.text
    assert "Likeliest infectors" not in page.text


@pytest.mark.parametrize(
    ("used", "options"),
    [
        (Settings(), "--method exact"),
        (Settings(edges=1, horizon=-39_000.5), "--edges 1 --horizon 1863-03-22T12:00"),
        (Settings(time_step=0.0, model="sir"), "--time-step 0 --model sir"),
    ],
)
def test_the_command_holds_the_settings_of_the_result_not_later_ones(project, used, options):
    results = {"exact": replace(project.result, settings=used)}
    command = command_line(replace(project, results=results, rho=None))
    assert command.endswith(f"{options} -o report.html")
    assert "--date-order dmy --method exact" in command and "--delay" not in command


def test_the_command_for_pasted_data_starts_from_the_project_and_undoes_later_settings(project):
    dataset = replace(project.dataset, origin=Origin("Pasted table"))
    later = replace(project.settings, edges=7, background=0.1)
    assert command_line(replace(project, dataset=dataset, settings=later, rho=None)) == (
        "connie infer project.connie --method exact --delay preset:measles --rho auto "
        "--background auto -o report.html"
    )


def test_the_report_gives_each_coefficient_with_its_interval(towns_project, tmp_path):
    decay = next(c for c in towns_project.result.coefficients if c.term == "distance_decay")
    row = Page(towns_project, tmp_path).text.partition("Distance decay ")[2].split()[:4]
    numbers = [float(word) for word in row if word != "to"]
    assert numbers == pytest.approx([decay.estimate, decay.lower, decay.upper], rel=0.06)


def test_the_report_quotes_no_rejected_cell_old_name_or_unchosen_column(project, tmp_path):
    left_out = (LeftOut(f"the time is not a date ('ask {MARK} (mother)', 'x')", (4,)),)
    table = NodeTable(("Ann", "Bo", "Cy"), {MARK: (MARK, MARK, "no")})
    cascades = replace(project.dataset.cascades, node_names=("Ann", "Bo", "Cy", MARK))
    whole = Dataset(cascades, Origin("cases.csv", left_out=left_out), node_table=table)
    page = Page(replace(project, dataset=choose(whole, DataChoice(rename={MARK: "Di"}))), tmp_path)
    assert "the time is not a date: row 4" in page.text and "Changed 1 name." in page.text
    assert MARK not in contents(tmp_path / "report.html")
    assert f"Report by ConNIe {__version__}" in page.text and "with ConNIe 1.0.0." in page.text
