import csv
import re
import zipfile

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
        (
            "id,text\n",
            "r.csv:1: found no requirements. It has no rows, or each is marked to be left out",
        ),
        ("id,text\nA,x\nA,y\n", "r.csv:3: two requirements"),
        ("id,text\nA,x\n,It shall.\n", "r.csv:3: id: this requirement has no id"),
        ("id,text\nA,x\n,It SHALL.\n", "r.csv:3: id: this requirement has no id"),
        ("id,text,ADCS parent\nA,x,B\n", "r.csv:1: parent: 'ADCS parent' may hold parents"),
        ('id,text\nA,"x\nB,y\n', "r.csv:2: a quotation mark"),
        ("PK\x03\x04 broken", "cannot read this workbook"),
    ],
)
def test_bad_sheets_are_refused_at_their_line(tmp_path, text, message):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(missionsim.InputError, match=message):
        load(tmp_path, "r.csv")


def sheet(folder, text, keys=""):
    (folder / "r.csv").write_text(text)
    mission = load(folder, f"[{{file: r.csv, {keys}}}]")
    return mission.requirements, "\n".join(map(str, mission.warnings))


@pytest.mark.parametrize(
    "header",
    [
        "Requirement #,Requirement,Reasoning,Verification Strategy",
        "Reference Number,Description,Justification,V&V Method",
        'ReqID,"Requirement\nText",Rationale (why),Verification Method (I/A/D/T)',
        "Req,Shall Statement,Reason,Verified by",
    ],
)
def test_the_usual_headings(tmp_path, header):
    (rule,), warnings = sheet(
        tmp_path, f"{header}\nSTR-1,It shall fit.,The launcher.,By inspection"
    )
    found = (rule.id, rule.text, rule.rationale, rule.method, warnings)
    assert found == ("STR-1", "It shall fit.", "The launcher.", "inspection", "")


def test_a_heading_is_matched_whole_and_what_is_skipped_is_said(tmp_path):
    text = (
        "Owner ID,ID,Text,Reason for change,Test method owner,Parent text\nu7,A-1,One,Typo,Test,B"
    )
    (rule,), warnings = sheet(tmp_path, text)
    assert (rule.id, rule.rationale, rule.method, rule.parent) == ("A-1", "", None, None)
    assert "'Owner ID', 'Reason for change', 'Test method owner', 'Parent text' are" in warnings
    skipped = "skip_columns: [Owner ID, Test method owner, Parent text]"
    (rule,), warnings = sheet(
        tmp_path, text, f"columns: {{rationale: Reason for change}}, {skipped}"
    )
    assert (rule.rationale, warnings) == ("Typo", "")


def test_two_candidates_are_refused_until_one_is_named(tmp_path):
    text = "ID,Text,Verification Method,Verification Approach\nA-1,One,Test,Analysis"
    with pytest.raises(missionsim.InputError, match=r"r\.csv:1: method: .* could each be"):
        sheet(tmp_path, text)
    assert (
        sheet(tmp_path, text, "columns: {method: Verification Approach}")[0][0].method == "analysis"
    )


@pytest.mark.parametrize(
    ("cell", "method"),
    [
        ("T", "test"),
        ("A, T", "test"),
        ("I/A", "inspection"),
        ("Analysis and demonstration", "demonstration"),
        ("T - Test", "test"),
        ("Review of design", "inspection"),
        ("A method is yet to be chosen", None),
        ("I don't know", None),
        ("No test is needed", None),
        ("Vendor's data", None),
        ("Testing (TVAC)", "test"),
        ("Test (not needed)", None),
        ("Similarity", None),
        ("Not by inspection", None),
    ],
)
def test_free_text_is_never_read_as_a_method(tmp_path, cell, method):
    (rule,), warnings = sheet(tmp_path, f'ID,Text,Method\nA-1,One,"{cell}"')
    assert (rule.method, "is no method" in warnings) == (method, method is None)


def test_free_text_is_no_tick(tmp_path):
    text = "ID,Text,Inspection,Analysis,Test\nA-1,One,,x,not planned"
    (rule,), warnings = sheet(tmp_path, text)
    assert (rule.method, "'not planned' under 'test' is not taken" in warnings) == (
        "analysis",
        True,
    )


def test_a_deleted_requirement_is_left_out_and_a_failed_one_is_not(tmp_path):
    rules, warnings = sheet(tmp_path, "ID,Text,Status\nA-1,One,Deleted\nA-2,Two,Failed")
    assert [rule.id for rule in rules] == ["A-2"]
    assert warnings.endswith("r.csv:2: 1 row cancelled by status, and left out: line 2")


def test_a_second_table_in_a_sheet_has_its_own_header(tmp_path):
    rules, _ = sheet(tmp_path, "ID,Text\nA-1,One\n\nPower\nDescription,Req ID\nTwo,P-1")
    assert [(rule.id, rule.text) for rule in rules] == [("A-1", "One"), ("P-1", "Two")]


def test_a_sheet_on_control_is_no_revision_history(tmp_path):
    book = openpyxl.Workbook()
    for title in ("Control", "Document control"):
        page = book.create_sheet(title)
        page.append(["ID", "Description"])
        page.append([f"{title[0]}-1", "Some words."])
    book.save(tmp_path / "r.xlsx")
    assert [rule.id for rule in load(tmp_path, "r.xlsx").requirements] == ["C-1"]


def test_a_glossary_in_markdown_is_not_taken_for_requirements(tmp_path):
    text = "ID | Text\n--- | ---\nA-1 | One\n\n| Term | Meaning |\n|---|---|\n| ADCS | Attitude |"
    rules, warnings = sheet(tmp_path, text)
    assert ([rule.id for rule in rules], "r.csv[line 5]: no header" in warnings) == (["A-1"], True)


def with_formula(folder, cell, change=lambda xml: xml):
    """Save a child whose parent is a formula, with the workbook's XML then changed."""
    book = openpyxl.Workbook()
    for row in (["ID", "Text", "Parent"], ["SYS-1", "It points."], ["ADC-1", "It holds.", "SYS-1"]):
        book.active.append(row)
    book.active[cell] = "=A2"
    book.save(folder / "raw.xlsx")
    with (
        zipfile.ZipFile(folder / "raw.xlsx") as raw,
        zipfile.ZipFile(folder / "r.xlsx", "w") as out,
    ):
        for name in raw.namelist():
            out.writestr(name, change(raw.read(name).decode()))
    return load(folder, "r.xlsx").requirements


def saved_as(kind, value):
    return lambda xml: re.sub(
        r'"C3"><f>A2</f><v ?(/>|></v>)', f'"C3"{kind}><f>A2</f><v>{value}</v>', xml
    )


@pytest.mark.parametrize("cell", ["C1", "C3", "A4"])
def test_a_formula_with_no_saved_value_is_refused(tmp_path, cell):
    with pytest.raises(missionsim.InputError, match=f"the formula in {cell} has no saved value"):
        with_formula(tmp_path, cell)


def test_a_formulas_saved_value_is_read_unless_it_only_holds_a_place(tmp_path):
    assert with_formula(tmp_path, "C3", saved_as(' t="str"', "SYS-1"))[1].parent == "SYS-1"
    assert with_formula(tmp_path, "C3", saved_as(' t="str"', ""))[1].parent is None
    assert with_formula(tmp_path, "D3")[1].parent == "SYS-1"  # Nothing reads that column.
    with pytest.raises(missionsim.InputError, match="has no saved value"):
        with_formula(tmp_path, "C3", saved_as("", "0"))
    with pytest.raises(missionsim.InputError, match="parent: this cell shows #REF!"):
        with_formula(tmp_path, "C3", saved_as(' t="e"', "#REF!"))
