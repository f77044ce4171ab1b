"""Given values that the run would ignore, override, or take in another unit than was meant."""

from sgpetsc.case import schema
from sgpetsc.mechanics.model import Model, Values


def conflicts(case: schema.Case, model: Model, means: Values) -> list[str]:
    return []
