"""Each page, in Streamlit's test harness.

It draws no charts and fires no timers, so runs are repeated by hand.
"""

import ast
import sys
from pathlib import Path

import pytest
from servers import until
from streamlit.testing.v1 import AppTest

import dashboards
import twin
from dashboards.desk import _desks

SOURCE = Path(dashboards.__file__).parent
PAGES = ["plant", "plan", "check", "disrupt", "risk", "compare"]


def script():
    import streamlit as st

    from dashboards.frame import show_page

    show_page(st.session_state["page"])


class Browser:
    def __init__(self):
        self.app = AppTest.from_function(script, default_timeout=180)
        self.visit("plan")

    @property
    def desk(self):
        return _desks()[1][self.app.session_state["desk"]]

    def visit(self, page):
        self.app.session_state["page"] = page
        return self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception
        assert "could not be shown" not in self.text
        return self

    @property
    def text(self):
        kinds = ("markdown", "caption", "error", "warning", "success", "info", "subheader")
        return "\n".join(item.value for kind in kinds for item in getattr(self.app, kind)).replace("\\", "")

    def find(self, kind, label):
        return next(item for item in getattr(self.app, kind) if item.label.startswith(label))

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self.run()

    def press(self, label, wait=True):
        self.find("button", label).click()
        self.run()
        return self.settle() if wait else self

    def settle(self):
        until(lambda: all(pending.job.is_over for pending in self.desk.jobs.values()), 180)
        return self.run()

    def upload(self, label, name, content):
        self.find("file_uploader", label).upload(name, content)
        return self.run()

    def plan(self, example):
        self.visit("plant").set("selectbox", "An example", example)
        return self.visit("plan").set("number_input", "Time limit", 1).press("Solve")

    def table(self, column):
        return next(frame.value for frame in self.app.dataframe if column in frame.value)


@pytest.fixture
def browser(tmp_path, monkeypatch):
    monkeypatch.setenv("TWIN_RESULTS", str(tmp_path))
    # Streamlit leaves its script there, which processes that later tests spawn would run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    return Browser()


def test_it_opens_on_a_chart_and_every_page_shows(browser):
    app = AppTest.from_file(SOURCE / "app.py", default_timeout=180).run()
    assert app.get("plotly_chart")
    assert app.metric[0].label == "Makespan"
    assert [browser.visit(page).app.subheader[0].value.lower() for page in PAGES] == PAGES


def test_it_uses_only_the_public_api():
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.module.partition(".")[0] not in ("twin", "sim", "opt", "scenarios")
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "twin":
                assert node.attr in twin.__all__


def test_a_bad_upload_says_why_and_keeps_the_work(browser):
    before = browser.visit("plant").desk.scenario
    browser.upload("Other orders", "week.csv", b"product;quantity\nA;8000\n![x](y);1\n")
    assert "week.csv, line 3, orders row 2, column 'product': unknown product '![x](y)'" in browser.text
    assert r"\!\[x\]" in browser.app.error[0].value
    assert str(browser.desk.folder) not in browser.text
    assert "not a readable workbook" in browser.upload("Your plant", "plant.xlsx", b"nonsense").text
    assert (browser.desk.scenario, browser.desk.plan.valid) == (before, True)
    browser.upload("Other orders", "week.csv", b"product;quantity\nA;8000\n")
    assert len(browser.desk.scenario.orders) == 1
    assert "have changed" in browser.visit("plan").text


def test_edits_with_faults_wait_with_their_rows_and_outlast_the_page(browser):
    browser.desk.drafts["orders"] = [{"product": "A", "quantity": 8000}, {"product": "B", "quantity": -1}]
    assert "orders row 2, column 'quantity': cannot be negative" in browser.visit("plant").text
    assert "orders row 2" in browser.visit("plan").visit("plant").text
    browser.desk.drafts["orders"][1]["quantity"] = 16000
    assert [order.quantity for order in browser.run().desk.scenario.orders] == [8000, 16000]


@pytest.mark.parametrize(
    "example", ["A small make-and-pack plant to start from", "pods-12-buffered", "wk-01"]
)
def test_each_kind_is_planned_disrupted_and_assessed(browser, example):
    plan = browser.plan(example).desk.plan
    assert plan.valid
    browser.visit("disrupt").press("Add this event").set("radio", "What happens", "Rush order").press(
        "Add this event"
    )
    browser.set("number_input", "Time for each re-plan", 1).press("Re-plan")
    assert list(browser.table("Shifted").columns[1:]) == ["Plan", "Shifted", "Re-optimised"]
    assert len(browser.desk.disrupted.after.kpis.orders) == len(plan.kpis.orders) + 1
    assert "in use" in browser.press("Accept the new plan").text
    assert browser.desk.plan.valid
    assert browser.desk.scenario.state.time > 0
    browser.visit("risk").set("number_input", "Runs", 4).press("Assess the risk")
    assert len(browser.desk.risk.risk.makespans) == 4
    assert "Order" in browser.table("Complete on average")
    plan, folder = browser.desk.plan, browser.desk.saved("order_risk.csv")[0]
    browser.visit("plan").set("selectbox", "Result folder", folder.name).press("Open it")
    assert (browser.desk.plan, browser.desk.viewed.risk) == (plan, browser.desk.risk.risk)


def test_a_solve_outlasts_the_page_is_private_and_stops_with_its_best(browser):
    browser.visit("plant").set("selectbox", "An example", "consumer-goods-02")
    browser.visit("plan").set("number_input", "Time limit", 600).press("Solve", wait=False)
    assert "Solving for the least makespan, on the page Plan" in browser.visit("risk").text
    other = Browser().plan("icecream-02")
    until(lambda: any(news.best for news in browser.desk.jobs["plan"].job.progress))
    assert "Best so far" in [metric.label for metric in browser.visit("plan").app.metric]
    assert browser.press("Stop and keep the best").desk.plan.search.interrupted
    assert [len(own.find("selectbox", "Result folder").options) for own in (browser, other)] == [1, 1]
    (folder,) = other.desk.saved("summary.json")
    made = other.desk.plan.operations
    other.plan("icecream-01").set("selectbox", "Result folder", folder.name).press("Open it")
    assert (other.desk.scenario.name, other.desk.plan.operations) == ("icecream-02", made)


def test_an_operation_is_explained_moved_and_pinned(browser):
    last = max(browser.desk.plan.operations, key=lambda row: row["start"])
    assert (
        f"{last['operation']} starts on {last['unit']}"
        in browser.set("selectbox", "Operation", last["operation"]).text
    )
    browser.set("number_input", "Start", 30.0).press("Try this move")
    assert browser.app.error
    browser.set("number_input", "Start", 130.0).set("number_input", "Time limit", 1).press("Pin here")
    (name,) = (row["operation"] for row in browser.desk.plan.operations if row["start"] == 130)
    browser.set("selectbox", "Operation", name).set("number_input", "Start", 140.0).press("Pin here")
    assert (browser.desk.plan.valid, len(browser.desk.scenario.pins)) == (True, 1)
    assert (last["product"], 140) in [(row["product"], row["start"]) for row in browser.desk.plan.operations]


def test_the_replay_follows_the_slider(browser):
    first = browser.desk.plan.operations[0]
    browser.visit("disrupt").set("slider", "Replay", round((first["start"] + first["end"]) / 2, 1))
    doing = browser.table("Is").set_index("Unit").loc[first["unit"]]
    assert (doing["Is"], doing["Product"]) == ("running", first["product"])
    assert browser.table("Full")["Full"].max() > 0


def test_an_own_schedule_shows_its_violations_beside_the_optimised_week(browser):
    browser.visit("check").upload("Your schedule", "mine.csv", b"LINE1,LINE2\nA,E\nB,F\nC,G\nD,\n")
    browser.set("number_input", "Time for the optimiser", 1).press("Check it")
    assert list(browser.table("Rule")["Rule"]) == ["demand"]
    assert len(browser.app.get("plotly_chart")) == 2


def test_what_ifs_are_compared_and_can_be_opened_again(browser):
    browser.visit("compare").set("selectbox", "Change", "Change demand").set("number_input", "By", -50).press(
        "Add to the list"
    )
    browser.set("number_input", "Seeds", 1).set("number_input", "Time for each run", 1).press("Compare them")
    assert list(browser.table("Valid runs")["Change"]) == ["demand -50%", "base"]
    assert browser.table("Changeover")["Times"].sum() > 0
    study, browser.desk.study = browser.desk.study, None
    assert (
        browser.run()
        .set("selectbox", "A study's folder", study.folder.name)
        .press("Open the study")
        .desk.study
        == study
    )
