"""One stop's queue and slots.

The stop keeps its own queue and wakes only when something happens there. A SimPy process for each
resident is many times slower, and a `Resource` can neither close nor lose a waiting resident cheaply.
"""

from collections import deque
from collections.abc import Generator
from heapq import heappop, heappush
from math import inf, nan

import simpy

# Events this close together are one moment: a ticket time and the end of a batch differ by rounding.
INSTANT_MINUTES = 1e-9


class Station:
    """Residents are numbered in the order in which they arrive."""

    def __init__(self, slots: int, arrive: list[float], charge_minutes: list[float]) -> None:
        self._arrive = [*arrive, inf]
        self._charge_minutes = charge_minutes
        self._slots = slots
        self.start = [nan] * len(arrive)
        self.leave = [nan] * len(arrive)
        self.slot = [-1] * len(arrive)
        self.longest_queue = 0

    def serve(self, env: simpy.Environment) -> Generator[simpy.Event, None, None]:
        """Run from the vehicle's opening until everyone has been served."""
        arrive, start, leave, slot = self._arrive, self.start, self.leave, self.slot
        queue: deque[int] = deque()
        free = list(range(min(self._slots, len(start))))[::-1]
        charging: list[tuple[float, int]] = [(inf, -1)]  # a heap of (end, slot)
        coming = 0
        while True:
            now = env.now
            due = now + INSTANT_MINUTES
            while charging[0][0] <= due:
                free.append(heappop(charging)[1])
            while arrive[coming] <= due:
                queue.append(coming)
                coming += 1
            while queue and free:
                resident = queue.popleft()
                start[resident], slot[resident] = now, free.pop()
                leave[resident] = now + self._charge_minutes[resident]
                heappush(charging, (leave[resident], slot[resident]))
            self.longest_queue = max(self.longest_queue, len(queue))
            upcoming = min(arrive[coming], charging[0][0])
            if upcoming == inf:
                return
            yield env.timeout(upcoming - now)
