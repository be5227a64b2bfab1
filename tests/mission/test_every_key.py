"""Every key of every section, law, sensor, command and fault, given right and wrong values."""

import json
import math
import random
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from pydantic import ValidationError

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.inputs.problems import dotted
from missionsim.mission.declared import annotation_of, fields_of, options_of, read_key
from missionsim.mission.extension import Extension
from missionsim.mission.loading.loader import mission_of
from missionsim.mission.model import Mission
from missionsim.mission.tree.document import Table, copied, parse, read_tree
from missionsim.mission.values import Unit
from missionsim.reports.schema import FAMILIES, schema

EVERY_KEY = Path(__file__).with_name("every_key.yaml")
SCHEMA = json.loads(json.dumps(schema()))
#: Words and punctuation that only pydantic or Python would write.
FOREIGN = re.compile(
    r"Input should|Value error|Field required|Extra inputs|should have|validat|\bvalid\b|instance of"
    r"|function-|\[key\]|literal|\b(tuple|dict|float|str|int|None|True|False)\b|Errno|Error|could not"
    r"|\{'|\['|InputFile|<class|object at|inhomogeneous"
)
VALUES = [
    *("moon", "''", "' '", "null", "0", "-1", "1", "16", "'16'", "'+16'", "1_6", "16.0", "'16.0'"),
    *("0.5", "'0.5'", "1e-3", "1e999", ".nan", "9" * 30, "true", "'TRUE'", "'no'", "off", "on", "y"),
    *("-X", "10:30", "1:30:00", "2027-03-01", "20270301", "5 parsecs", "-5 s", "IGRF", "NRL-MSISE-00"),
    *("[]", "[moon]", "[null]", "[[]]", "[1, 2]", "[0, 0, 0]", "['1', '0', '0']", "[1, x, y]"),
    *("[0, 0, 0, '1']", "[[1], 2, 3]", "[{a: b}]", "{}", "{a: b}", "{a: null}", "{a: [1]}", "{a: '3'}"),
    *("{value: 1}", "{value: null, unit: m}", "{value: 1, unit: null}", "{value: 1, unit: [m]}"),
]  # fmt: skip


def all_sections():
    found = [Mission, *(kind for family in FAMILIES.values() for kind in family.kinds.values())]
    for section in found:
        for field in fields_of(section).values():
            options = options_of(annotation_of(field))
            options += [inner for option in options for inner in options_of(option.item)]
            for inner in (option.section for option in options):
                if inner and inner not in found and not vars(inner).get("kinds"):
                    found.append(inner)
    return found


SECTIONS = all_sections()
each_section = pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.__name__)


def tag_of(section):
    for family in FAMILIES.values():
        for name, kind in family.kinds.items():
            if kind is section:
                return {family.tag: name}
    return {}


def values_for(section, name):
    """Return the YAML of values of all kinds, and of some that are made for this key."""
    values = list(VALUES)
    for option in options_of(annotation_of(fields_of(section)[name])):
        for word in option.words:
            values += [word, word.upper(), word.title().swapcase()]
        for word in options_of(option.item)[0].words:
            values += [f"[{word}]", f"[{word.upper()}]"]
        if unit := option.marker(Unit):
            for number in ("1", "-1", "[1, 1]", "[1, 1, 1]", "[1, -1, 1]", "[1, null, 1]"):
                values.append(f"{{value: {number}, unit: '{unit.like}'}}")
                values.append(number.replace("1", f"1 {unit.like}"))
    return values


def errors_at(section, name, value):
    try:
        section.model_validate(tag_of(section) | {name: value})
    except ValidationError as error:
        return [detail for detail in error.errors() if detail["loc"][:1] == (name,)]
    return []


@each_section
def test_a_wrong_value_gets_plain_words_at_a_key_that_a_file_could_have(section):
    refusals = 0
    for name in fields_of(section).keys() - tag_of(section).keys():
        for text in values_for(section, name):
            errors = errors_at(section, name, value := parse(text, "-"))
            refusals += bool(errors)
            for error in errors:
                assert not FOREIGN.search(error["msg"]), (name, text)
                assert re.fullmatch(r"[a-z0-9_.]+", dotted(error["loc"])), (name, text)
                assert not {"str", "float", "int"} & set(error["loc"]), (name, text)
            keys = [error["loc"] for error in errors]
            assert len(set(keys)) == len(keys), (name, text)
            if not isinstance(value, list | dict):
                assert len(errors) <= 1, (name, text)
    assert refusals or fields_of(section).keys() == tag_of(section).keys()


def validator_for(section, name):
    definition = SCHEMA if section is Mission else SCHEMA["$defs"][section.__name__]
    definition = definition if "properties" in definition else SCHEMA["$defs"]["Note"]
    key = definition["properties"][name]
    return jsonschema.Draft202012Validator(key | {"$defs": SCHEMA["$defs"]})


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


@each_section
def test_the_schema_takes_what_the_loader_takes_and_no_other_choice(section):
    for name in fields_of(section).keys() - tag_of(section).keys():
        validator = validator_for(section, name)
        options = options_of(annotation_of(fields_of(section)[name]))
        is_choice = any(option.words or option.kind is bool for option in options)
        is_choice &= name != "over"  # Its other choice is a quantity, which is left to the loader.
        for text in values_for(section, name):
            value = parse(text, "-")
            try:
                read_key(section, name, value)
            except ValidationError:
                if is_choice and text in ("moon", "5 parsecs", "16", "[moon]", "{a: b}"):
                    assert not validator.is_valid(as_an_editor_reads(text)), (name, text)
            else:
                assert validator.is_valid(as_an_editor_reads(text)), (name, text)
                if isinstance(value, str):
                    assert validator.is_valid(str(value)), (name, text)


def declared_bounds(section, name):
    """Yield each bound as the source has it, whether in `key()` or in the type."""
    owners = (*section.__mro__, *Extension.of_section.get(section, ()))
    owner = next(base for base in owners if name in vars(base).get("__annotations__", {}))
    markers = list(section.model_fields[name].metadata)
    for option in options_of(owner.__annotations__[name]):
        markers += option.markers
    for marker in markers:
        for kind in ("gt", "ge", "lt", "le"):
            if hasattr(marker, kind):
                yield kind, getattr(marker, kind)


def test_every_declared_bound_is_enforced():
    tested = 0
    for section in SECTIONS:
        for attribute, name in zip(section.model_fields, fields_of(section), strict=True):
            is_whole = options_of(annotation_of(fields_of(section)[name]))[0].kind is int
            for kind, limit in declared_bounds(section, attribute):
                step = {"gt": 0, "lt": 0, "ge": -1, "le": 1}[kind]
                beyond = math.nextafter(limit, step * math.inf) if step else float(limit)
                (error,) = errors_at(section, name, limit + step if is_whole else beyond)
                assert error["msg"].startswith("this must be"), (section, name)
                tested += 1
    assert tested > 300


@pytest.mark.slow
def test_the_mission_with_every_key_has_every_kind():
    text = EVERY_KEY.read_text()
    for title, family in FAMILIES.items():
        for name in family.kinds if title != "Atmospheres" else ():
            assert re.search(rf"{family.tag}: {name}\b", text)
    missionsim.load(EVERY_KEY)
    jsonschema.validate(as_an_editor_reads(text), SCHEMA)


def keys_in(node, key=()):
    if isinstance(node, dict | list):
        for name in node if isinstance(node, dict) else range(len(node)):
            yield (*key, name)
            yield from keys_in(node[name], (*key, name))


def holder_of(tree, key):
    for name in key[:-1]:
        tree = tree[name]
    return tree


def problems_beside_an_unknown_signal(tree):
    """Return the other problems of a mission, once it is seen that it reports an unknown signal."""
    planted = parse("{id: Z, always: bogus < 1 W}", "planted")
    if has_list := isinstance(tree.get("requirements"), list):
        tree["requirements"].append(planted)
    with pytest.raises(missionsim.InputError) as caught:
        mission_of(tree, scope_of)
    others = [problem for problem in caught.value.problems if problem.file != "planted"]
    assert len(caught.value.problems) - len(others) == has_list, others
    for problem in others:
        assert not FOREIGN.search(str(problem))
    return others


WRITTEN = read_tree(EVERY_KEY)
ALL_KEYS = list(keys_in(WRITTEN))
#: Every key down to the parts, and a sample of those below.
SOME_KEYS = [key for key in ALL_KEYS if len(key) <= 2 and key[0] != "timeline"]
SOME_KEYS += random.Random(0).sample([key for key in ALL_KEYS if key not in SOME_KEYS], 60)
some_or_all_keys = pytest.mark.parametrize(
    "keys",
    [pytest.param(SOME_KEYS, id="some"), pytest.param(ALL_KEYS, id="all", marks=pytest.mark.slow)],
)


@pytest.mark.slow
@some_or_all_keys
def test_one_bad_value_gives_one_error_and_hides_no_unknown_signal(keys):
    for key in keys:
        tree = copied(WRITTEN)
        holder = holder_of(tree, key)
        holder[key[-1]] = "5 parsecs" if isinstance(holder[key[-1]], dict | list) else [["x"], "y"]
        if "choice" in key[:-1] or key == ("campaign", "faults", 0, "at"):  # Judged as it is drawn.
            continue
        problems = problems_beside_an_unknown_signal(tree)
        assert len(problems) == 1, (key, problems)
        assert dotted(key).startswith(problems[0].key), (key, problems)


@pytest.mark.slow
@some_or_all_keys
def test_one_misspelt_key_gives_one_error_and_hides_no_unknown_signal(keys):
    known = {name for section in SECTIONS for name in fields_of(section)}
    for key in keys:
        tree = copied(WRITTEN)
        holder = holder_of(tree, key)
        is_name = len(key) > 1 and key[-2] in ("parameters", "dispersions", "checks", "loads")
        if isinstance(holder, Table) and key[-1] in known and not is_name and "limb" not in key[-1]:
            misspelt = key[-1][0] + key[-1]
            holder.put(misspelt, holder.pop(key[-1]), holder.places[key[-1]])
            problems = problems_beside_an_unknown_signal(tree)
            assert len(problems) == 1, (key, problems)
