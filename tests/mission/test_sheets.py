import csv

import openpyxl
import pytest

import missionsim


def load(folder, sheets, checks="[]"):
    text = f"extends: drm\nduration: 1 min\nrequirement_sheets: {sheets}\nrequirements: {checks}\n"
    (folder / "m.yaml").write_text(text)
    return missionsim.load(folder / "m.yaml")


def test_nasas_sheet_loads_whole_and_what_has_no_check_is_uncovered(shared, tmp_path):
    path = shared / "data/requirements/nasa_cfs_sc_FunctionalRequirements.csv"
    with path.open(encoding="utf-8-sig") as stream:
        rows = [row for row in list(csv.reader(stream))[1:] if any(row)]
    mission = load(tmp_path, f"[{path}]", "[{id: SC1001, always: power < 1 W}]")
    assert [(r.id, r.text.split(), r.rationale.split()) for r in mission.requirements] == [
        (row[1], row[2].split(), row[3].split()) for row in rows
    ]
    result = missionsim.run(mission)
    assert [o.id for o in result.requirements if not o.uncovered] == ["SC1001"]
    missionsim.save(result, tmp_path / "out")
    again = missionsim.load(tmp_path / "out/mission.yaml")
    assert again.requirements == mission.requirements


def test_a_workbook_as_a_team_keeps_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Revision history"
    for row in (["No.", "Date", "Description"], [1, "2026-01-01", "First issue"]):
        book.active.append(row)
    adcs, power = book.create_sheet("ADCS"), book.create_sheet("Power")
    for row in (
        ["ADCS requirements"],
        [],
        ["Req. #", "Title", "Requirement", "Parent ID", "Verification Method"],
        ["Pointing and rates"],
        [3.1, "Rate", "It shall turn slowly.", "SYS-9", "A"],
        [3.1, "Rods", "It shall have rods.", "SYS-9, 3.1", "I"],
    ):
        adcs.append(row)
    adcs["A6"].number_format = "0.00"
    for row in (["ID", "Description", "Rationale"], ["EPS-1", "It shall last.", "Eclipses."]):
        power.append(row)
    book.save(tmp_path / "r.xlsx")
    mission = load(
        tmp_path, "r.xlsx", "[{id: 3.1, always: rate < 9 rpm}, {id: EPS1, always: eclipse}]"
    )
    assert [(r.id, r.parent, r.method, r.form) for r in mission.requirements] == [
        ("3.1", None, "analysis", "always"),
        ("3.10", "3.1", "inspection", None),
        ("EPS-1", None, None, None),
        ("EPS1", None, None, "always"),
    ]
    assert "Did you mean 'EPS-1'" in str(mission.warnings[0])
    assert "SYS-9" in str(mission.warnings[1])


def test_no_sheet_parent_or_method_is_lost(tmp_path):
    book = openpyxl.Workbook()
    page = book.active
    page.title = "ADCS Rev B"
    for row in (
        ["Req ID", "Parent Text", "Requirement", "Parent ID", "Rev", "I", "A", "D", "T"],
        ["SYS-1", "", "One", "", "B", "X"],
        ["SYS-2", "", "Two", "", "B", "", "X"],
        ["A-1", "One", "Three", "sys-1, SYS-2", "B", "", "x", "", "x"],
        ["A-2", "One", "Four"],
    ):
        page.append(row)
    page.merge_cells("D4:D5")
    book.save(tmp_path / "r.xlsx")
    mission = load(tmp_path, "r.xlsx", "[{id: A-2, always: power > 1 W}]")
    assert [(r.text, r.parents, r.method) for r in mission.requirements[1:]] == [
        ("Two", (), "analysis"),
        ("Three", ("SYS-1", "SYS-2"), "test"),
        ("Four", ("SYS-1", "SYS-2"), None),
    ]
    assert [o.verdict for o in missionsim.run(mission).requirements[:2]] == ["fail", "fail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("mark", ",;\t")
def test_csv_however_it_was_saved(tmp_path, encoding, mark):
    text = 'Anforderungen, v2\r\n\r\nNummer|Wortlaut\r\n3.10|"Unter 5 °/s; immer, ja"\r\n|\r\n'
    (tmp_path / "r.csv").write_bytes(text.replace("|", mark).encode(encoding))
    (rule,) = load(tmp_path, "[{file: r.csv, columns: {id: Nummer, text: Wortlaut}}]").requirements
    assert (rule.id, rule.text) == ("3.10", "Unter 5 °/s; immer, ja")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "r.csv:1: found no requirements"),
        ("id,text\nA,x\nA,y\n", "r.csv:3: two requirements"),
        ("id,text\nA,x\n,It shall.\n", "r.csv:3: id: this requirement has no id"),
        ('id,text\nA,"x\nB,y\n', "r.csv:2: a quotation mark"),
        ("PK\x03\x04 broken", "cannot read this workbook"),
    ],
)
def test_bad_sheets_are_refused_at_their_line(tmp_path, text, message):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(missionsim.InputError, match=message):
        load(tmp_path, "r.csv")
