from typing import Any


class Adaptivity:
    def __init__(self, problem: Any) -> None: ...
    def refine(self, surrogate: Any, solves: int) -> Any:
        return None, []
