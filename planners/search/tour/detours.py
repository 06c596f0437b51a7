"""Detours that plans turned out to make, at times of day that the tour search does not picture."""

import numpy as np

from planners.search.general.layout import LAUNCH, RECOVER, SERVE, START, State
from planners.search.tour.legs import Roads


class Detours:
    """A leg counts as the longest that any plan drove it, or orders would come to rely on a closed road."""

    def __init__(self) -> None:
        self._longest: dict[tuple[int, int], tuple[float, float]] = {}  # distance and time, by sites

    def note(self, timed: State) -> None:
        nodes = timed.nodes
        origins = nodes[np.isin(nodes["kind"], (START, SERVE, LAUNCH, RECOVER)) & (nodes["leg_time"] > 0)]
        ends = nodes[origins["next"]]
        legs = zip(origins["site"].tolist(), ends["site"].tolist(), strict=True)
        distances, times = (ends["odometer"] - origins["odometer"]).tolist(), origins["leg_time"].tolist()
        for leg, driven in zip(legs, zip(distances, times, strict=True), strict=True):
            self._longest[leg] = max(driven, self._longest.get(leg, driven))

    def added_to(self, roads: Roads) -> Roads:
        distances, times = roads.distance.copy(), roads.time.copy()
        for leg, (distance, time) in self._longest.items():
            if distance > distances[leg] * (1 + 1e-6):
                distances[leg], times[leg] = distance, max(time, times[leg])
        return Roads(distances, times, roads.wait)
