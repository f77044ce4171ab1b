"""The tables and keys of a case. docs/case-reference.md describes each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    StrictBool,
    Tag,
    model_validator,
)

from sgpetsc.methods.analysis import Analysis
from sgpetsc.methods.problem import USUAL_MAX_SOLVES, USUAL_TARGET_COV
from sgpetsc.settings import TAG, BadKey, Keyword, Positive, Real, Table, Whole, nearest

_Count = Annotated[Whole, Field(ge=1)]


def _pair(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) != 2:
        raise ValueError(f"needs two numbers, not {len(value)}; is there a decimal comma?")
    return value


def _range(value: Any) -> Any:
    return _pair(value) if isinstance(value, list | tuple) else (value, value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _rising(values: list[float]) -> list[float]:
    if len(values) < 2 or any(b <= a for a, b in pairwise(values)):
        raise ValueError("needs two or more numbers, each larger than the one before")
    return values


def _name(name: str) -> str:
    if not name.strip():
        raise ValueError("a name cannot be empty")
    return name


_Point = Annotated[tuple[Real, Real], BeforeValidator(_pair)]
_Rising = Annotated[list[Real], AfterValidator(_rising)]
_Name = Annotated[str, AfterValidator(_name)]


def _one_of(table: Table, *keys: str) -> None:
    given = [key for key in keys if getattr(table, key) is not None]
    if len(given) > 1:
        raise BadKey(given[1], f"cannot be given together with {given[0]}")
    if not given:
        raise BadKey(keys[0], f"is missing; give {' or '.join(keys)}")


class Profile(Table):
    """A number that varies linearly between positions along x or y, and on beyond the ends."""

    x: _Rising | None = None
    y: _Rising | None = None
    values: list[Real]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "x", "y")
        if len(self.values) != len(self.x or self.y or ()):
            raise BadKey("values", "needs one value for each position")
        return self


def _branch(value: Any) -> str:
    if isinstance(value, Table):
        return TAG(type(value).__name__.lower())
    if not isinstance(value, Mapping):
        return TAG("real")
    return TAG("profile" if {"x", "y", "values"} & {str(k).lower() for k in value} else "random")


_Plain = Annotated[Real, Tag(TAG("real"))]
_Varying = Annotated[Profile, Tag(TAG("profile"))]
_NO_NUMBER = {
    "custom_error_type": "number",
    "custom_error_message": "must be a number or a profile",
}


class Random(Table):
    """A random variable or, with a correlation length, a random field."""

    distribution: Annotated[
        Literal[
            "uniform",
            "normal",
            "truncated-normal",
            "lognormal",
            "beta",
            "gamma",
            "gumbel",
            "weibull",
        ],
        Keyword,
    ]
    mean: Annotated[_Plain | _Varying, Discriminator(_branch, **_NO_NUMBER)] | None = None  # type: ignore[arg-type]
    cov: Annotated[Real, Field(ge=0)] | None = None
    std: Annotated[Real, Field(ge=0)] | None = None
    lower: Real | None = None
    upper: Real | None = None
    correlation_length: Annotated[tuple[Positive, Positive], BeforeValidator(_range)] | None = None
    covariance: Annotated[Literal["exponential", "squared-exponential"], Keyword] = "exponential"
    terms: Annotated[_Count, Field(le=1000)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        bounds = [key for key in ("lower", "upper") if getattr(self, key) is not None]
        if self.distribution == "uniform" and bounds:
            if len(bounds) < 2 or (self.mean, self.cov, self.std) != (None, None, None):
                raise BadKey(bounds[0], "give either lower and upper, or mean and cov")
        else:
            _one_of(self, "mean")
            _one_of(self, "cov", "std")
        if bounds and self.distribution not in ("uniform", "truncated-normal", "beta"):
            raise BadKey(bounds[0], 'only "uniform", "truncated-normal" and "beta" have bounds')
        if self.cov is not None and self.cov > 1:
            raise BadKey("cov", f"is a fraction, not percent; did you mean {self.cov / 100:g}?")
        if self.cov and self.mean == 0:
            raise BadKey("cov", "means nothing for a mean of zero; give std")
        if self.terms is not None and self.correlation_length is None:
            raise BadKey("terms", "needs a correlation_length")
        return self

    @property
    def centre(self) -> float | Profile:
        """The mean as given, or the middle of a uniform's bounds."""
        return ((self.lower or 0) + (self.upper or 0)) / 2 if self.mean is None else self.mean


Number = Annotated[
    _Plain | _Varying | Annotated[Random, Tag(TAG("random"))], Discriminator(_branch)
]


_Side = Annotated[
    _Plain | Annotated[_Point, Tag(TAG("range"))],
    Discriminator(lambda side: TAG("range" if isinstance(side, list | tuple) else "real")),
]


class Box(Table):
    """A closed box. Each side is one coordinate or a range; left out, it is unbounded."""

    x: _Side | None = None
    y: _Side | None = None


Where = Annotated[
    Annotated[Box, Tag(TAG("box"))] | Annotated[str, Tag(TAG("group"))],
    Discriminator(lambda value: TAG("group" if isinstance(value, str) else "box")),
]


class Mesh(Table):
    thickness: Number | None = None
    x: _Rising | None = None
    y: _Rising | None = None
    nx: Annotated[list[_Count], BeforeValidator(_listed)] | None = None
    ny: Annotated[list[_Count], BeforeValidator(_listed)] | None = None
    remove: list[Where] = Field(default_factory=list)
    file: str | None = None
    scale: Positive = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for axis in "xy":
            _one_of(self, axis, "file")
            lines, counts = getattr(self, axis), getattr(self, f"n{axis}")
            if lines and len(counts or ()) != len(lines) - 1:
                cause = (
                    f"needs {len(lines) - 1} counts, one for each gap between the lines of {axis}"
                )
                raise BadKey(f"n{axis}", cause)
        if self.file is None and self.scale != 1:
            raise BadKey("scale", "applies only to a mesh file")
        return self


class Concrete(Table):
    type: Annotated[Literal["concrete"], Keyword] = "concrete"
    model: Annotated[Literal["nonlocal-crack", "rotating-crack", "paper"], Keyword] = (
        "nonlocal-crack"
    )
    fc: Number | None = None
    fcm: Number | None = None
    alpha_e: Number | None = None
    modulus: Number | None = None
    ft: Number | None = None
    ft_factor: Number | None = None
    peak_strain: Number | None = None
    poisson: Number | None = None
    fracture_energy: Number | None = None
    crushing_energy: Number | None = None
    aggregate: Number | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "fc", "fcm")
        unused = {
            "paper": ("fracture_energy", "crushing_energy", "aggregate"),
            "rotating-crack": ("aggregate",),
        }
        for key in unused.get(self.model, ()):
            if getattr(self, key) is not None:
                raise BadKey(key, f'has no meaning for model = "{self.model}"')
        return self


class Steel(Table):
    type: Annotated[Literal["steel"], Keyword] = "steel"
    fy: Number
    fu: Number | None = None
    modulus: Number | None = None
    hardening: Number | None = None
    ultimate_strain: Number | None = None


class Elastic(Table):
    type: Annotated[Literal["elastic"], Keyword] = "elastic"
    modulus: Number
    poisson: Number


def _typed(material: Any) -> Any:
    if isinstance(material, Table):
        return material
    if not isinstance(material, Mapping):
        raise ValueError(f"must be a table, not {material!r}")
    kinds = ("concrete", "steel", "elastic")
    if (kind := _material_type(material)) not in kinds:
        cause = f'"{kind}" is unknown' if kind else "is missing"
        raise BadKey("type", f"{cause}; {nearest(kind, kinds)}")
    return material


def _material_type(material: Any) -> str:
    keys = {str(key).lower(): value for key, value in dict(material).items()}
    return str(keys.get("type", "")).strip().lower()


Material = Annotated[
    Annotated[Concrete, Tag(TAG("concrete"))]
    | Annotated[Steel, Tag(TAG("steel"))]
    | Annotated[Elastic, Tag(TAG("elastic"))],
    Discriminator(lambda material: TAG(_material_type(material))),
    BeforeValidator(_typed),
]


class Region(Table):
    material: str
    where: Where | None = None
    thickness: Number | None = None


class Reinforcement(Table):
    """A smeared layer, by its ratio or by its bars."""

    material: str
    where: Where | None = None
    angle: Real
    ratio: Number | None = None
    diameter: Number | None = None
    count: Positive | None = None
    spacing: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "ratio", "diameter")
        if (self.diameter is None) != (self.count is None and self.spacing is None):
            raise BadKey("diameter", "goes with a count, a spacing or both, and they with it")
        return self


class Bar(Table):
    """Discrete bars along a polyline, or along the lines of a mesh group."""

    material: str
    points: Annotated[list[_Point], Field(min_length=2)] | None = None
    where: str | None = None
    area: Number | None = None
    diameter: Number | None = None
    count: Positive = 1.0
    copies: Annotated[_Count, Field(le=10_000)] = 1
    spacing: _Point | None = None
    anchored: StrictBool | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "points", "where")
        _one_of(self, "area", "diameter")
        if (self.copies > 1) != (self.spacing is not None):
            raise BadKey("spacing", "goes with two or more copies, and they with it")
        return self


class Support(Table):
    where: Where | None = None
    fix: Annotated[
        list[Annotated[Literal["x", "y"], Keyword]], Field(min_length=1), BeforeValidator(_listed)
    ]


class Displacement(Table):
    x: Number | None = None
    y: Number | None = None


class Load(Table):
    name: _Name | None = None
    where: Where | None = None
    force: Annotated[tuple[Number, Number], BeforeValidator(_pair)] | None = None
    displacement: Displacement | None = None
    unit_weight: Number | None = None
    factor: Number = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "force", "displacement", "unit_weight")
        if self.displacement and self.displacement.x is None and self.displacement.y is None:
            raise BadKey("displacement", "needs x, y or both")
        return self


class Stage(Table):
    increments: Annotated[_Count, Field(le=100_000)]
    loads: list[Load]


def _quantity(word: Any) -> Any:
    return (
        word.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(word, str) else word
    )


class Output(Table):
    quantity: Annotated[
        Literal["displacement", "reaction", "stress", "strain", "tangent_modulus"],
        BeforeValidator(_quantity),
    ]
    where: Where | None = None
    direction: Annotated[Literal["x", "-x", "y", "-y", "xy", "-xy"], Keyword] | None = None
    scale: Real = 1.0
    unit: str | None = None
    thresholds: Annotated[list[Real], BeforeValidator(_listed)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.quantity != "tangent_modulus":
            _one_of(self, "direction")
        if self.quantity in ("displacement", "reaction") and "xy" in (self.direction or ""):
            raise BadKey("direction", f"a {self.quantity} has no shear direction")
        return self


class Correlation(Table):
    between: tuple[str, str]
    value: Annotated[Real, Field(gt=-1, lt=1)]


class LimitState(Table):
    output: str
    threshold: Number | None = None
    demand: Number | None = None
    max_solves: Annotated[Whole, Field(ge=100, le=10_000_000)] = USUAL_MAX_SOLVES
    target_cov: Annotated[Real, Field(gt=0, lt=1)] = USUAL_TARGET_COV

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "threshold", "demand")
        return self


@dataclass(frozen=True)
class _Origin:
    """Cases are equal however their files were saved."""

    notes: tuple[str, ...] = field(default=(), compare=False)


class Case(Table):
    """A whole study. Its keys are those of a case file, and nested tables may be dicts."""

    title: str = ""
    mesh: Mesh
    materials: dict[_Name, Material]
    regions: list[Region] = Field(default_factory=list)
    reinforcement: list[Reinforcement] = Field(default_factory=list)
    bars: list[Bar] = Field(default_factory=list)
    supports: list[Support] = Field(default_factory=list)
    stages: Annotated[list[Stage], Field(min_length=1)]
    outputs: dict[_Name, Output] = Field(default_factory=dict)
    correlations: list[Correlation] = Field(default_factory=list)
    limit_states: dict[_Name, LimitState] = Field(default_factory=dict)
    analysis: Analysis = Field(default_factory=Analysis)
    _origin: _Origin = PrivateAttr(default=_Origin())

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about the file that it was read from."""
        return self._origin.notes

    def with_notes(self, notes: tuple[str, ...]) -> Self:
        noted = self.model_copy()
        noted._origin = _Origin(notes)
        return noted
