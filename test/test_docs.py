"""The manual agrees with the code. Run this file to rewrite its table of settings."""

import re
from pathlib import Path

import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.scenario import SECTIONS
from fairuav_ros.mission.sim_settings import Fault

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "docs" / "reference.md"
TABLE = re.compile(r"(?<=declarations -->\n).*(?=<!-- end of settings)", re.DOTALL)


def settings_table():
    lines = ["| Setting | Default | Meaning |", "| --- | --- | --- |"]
    for prefix, section in (SECTIONS | {"sim.faults[]": Fault}).items():
        for name, declared in section.settings().items():
            default = (
                "null" if declared.default is None else str(declared.default).removesuffix(".0")
            )
            choices = (
                ": " + ", ".join(f"`{c}`" for c in declared.choices) if declared.choices else ""
            )
            lines.append(f"| `{prefix}.{name}` | {default} | {declared.meaning}{choices} |")
    return "\n".join(lines) + "\n"


def example(page, language):
    return re.search(
        f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )[1]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_the_table_of_settings_is_current():
    assert TABLE.search(REFERENCE.read_text(encoding="utf-8"))[0] == settings_table()


def test_the_python_example_locates_its_target():
    names = {}
    exec(example("README.md", "python"), names)
    assert names["estimate"].position[:2] == pytest.approx(names["truth"][:2], abs=0.01)


def test_the_example_scenario_opens(tmp_path):
    (tmp_path / "s.yaml").write_text(example("docs/files.md", "yaml"))
    assert len(read_scenario(tmp_path / "s.yaml").targets) == 3


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


if __name__ == "__main__":
    REFERENCE.write_text(
        TABLE.sub(settings_table(), REFERENCE.read_text(encoding="utf-8")), encoding="utf-8"
    )
