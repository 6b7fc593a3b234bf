"""The order in which workers take a batch's configs, whose costs nobody knows beforehand."""

from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path


class Rota:
    """Neighbours in a group share their work, so each group has one worker going through it.

    Once every group is taken, a free worker helps the longest from its far end.
    """

    def __init__(self, groups: Iterable[Iterable[Path]]) -> None:
        self._groups = [deque(group) for group in groups]
        self._leading: dict[int, Path] = {}  # what each group's own worker is on

    def __iter__(self) -> Iterator[Path]:
        while waiting := {index: group for index, group in enumerate(self._groups) if group}:
            if (free := min(waiting.keys() - self._leading, default=None)) is None:
                yield max(waiting.values(), key=len).pop()
            else:
                self._leading[free] = waiting[free].popleft()
                yield self._leading[free]

    def finish(self, path: Path) -> None:
        self._leading = {index: other for index, other in self._leading.items() if other != path}
