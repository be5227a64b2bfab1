"""The base of every part of a mission file, and the names by which parts refer to each other."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError, core_schema

from missionsim.mission.explain import explained
from missionsim.mission.problems import Finding, suggest

if TYPE_CHECKING:
    from missionsim.mission.model import Mission


def key(doc: str, default: Any = ..., **limits: Any) -> Any:
    """Declare a key of the mission file. Write its default as a user would: `"10 s"`."""
    return Field(default, description=doc, **limits)


@dataclass(frozen=True)
class SignalInfo:
    """What an expression may know of a signal. Its values are always in SI units."""

    doc: str
    #: The unit to show it in, which also gives its dimension. Empty for a pure number.
    unit: str = ""
    #: For a signal such as `mode`, the names that it takes. Its value is an index into them.
    choices: tuple[str, ...] = ()
    #: Whether flight software can see it.
    on_board: bool = False
    #: If the plant has it, its field of the truth, or `io.` and a field of flight software's.
    place: str | None = None
    #: Set if it exists only at the epochs of this kind of event, which carries it in `values`.
    event: str | None = None
    #: Whether that event is logged long after its epoch.
    delayed: bool = False
    #: Whether it is true or false, and so a condition by itself.
    flag: bool = False
    #: If flight software has it from a gauge or a model that can be wrong, while requirements see
    #: the truth: `io.` and the field of that reading, or the name under which an actor holds it.
    reading: str | None = None
    #: Whether an event may show in it only once flight software has next run.
    sampled: bool = False


@dataclass(frozen=True)
class Scope:
    """All that a key can refer to."""

    mission: "Mission"
    signals: Mapping[str, SignalInfo]
    #: The kinds of event, each with the subjects that it can have.
    events: Mapping[str, tuple[str, ...]]


class Section(BaseModel):
    """A frozen mapping of known keys.

    Once the whole mission is read, `findings` is called on every value in it that has that method.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, data: Any, handler: Any) -> Any:
        if isinstance(data, Mapping) and None in data.values():
            # A key with nothing under it empties a mapping or a list, even one that it extends.
            empty = {n for n, field in cls.model_fields.items() if field.default in ({}, [])}
            data = {n: v for n, v in data.items() if v is not None or n not in empty}
        try:
            return handler(data)
        except ValidationError as error:
            details: list[Any] = error.errors()
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for detail in details:
            context = detail.get("ctx", {})
            if "reason" not in context:  # Else a section inside has explained it.
                context = explained(detail, fields, data)
            detail["type"] = PydanticCustomError(detail["type"], "{reason}", context)
        raise ValidationError.from_exception_data(cls.__name__, details)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Yield what is wrong here in the light of the rest of the mission."""
        yield from ()


class Variant(Section):
    """A section of many kinds, such as a law, told apart by the key named in `tag`.

    A family sets `tag` and an empty `kinds`. Each kind is a subclass, in whichever room has its
    behaviour, that gives its name: `class Magnetometer(Sensor, kind="magnetometer")`.
    """

    tag: ClassVar[str]
    kinds: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, kind: str | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        if kind:
            cls.kinds[kind] = cls

    @classmethod
    def choose(cls, data: Mapping[str, Any]) -> type[Self]:
        """Return the kind that `data` names."""
        return kind_named(cls, data)

    @model_validator(mode="wrap")
    @classmethod
    def _as_its_kind(cls, data: Any, handler: Any) -> Any:
        if isinstance(data, Mapping) and (kind := cls.choose(data)) is not cls:
            return kind.model_validate(data)
        return handler(data)


def kind_named(family: type[Variant], data: Mapping[str, Any]) -> Any:
    name = data.get(family.tag)
    if isinstance(name, str) and name in family.kinds:
        return family.kinds[name]
    what = "is missing" if name is None else f"{name!r} is not known"
    reason = f"{family.tag} {what}. {suggest(str(name), family.kinds)}"
    raise PydanticCustomError("variant", "{reason}", {"reason": reason})


class Name(str):
    """The name of something declared elsewhere in the mission."""

    __slots__ = ()
    what: ClassVar[str]

    @staticmethod
    def among(mission: "Mission") -> Iterable[str]:
        raise NotImplementedError

    def number(self, mission: "Mission") -> int:
        """Return the place of the thing named in the order of declaration."""
        return list(self.among(mission)).index(self)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        known = list(self.among(scope.mission))
        if self not in known:
            yield Finding(f"there is no {self.what} named {self!r}. {suggest(self, known)}")

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return core_schema.no_info_after_validator_function(cls, core_schema.str_schema())
