"""Names by which a resident can find a stop."""

import numpy as np
import pandas as pd
import pytest

from scenarios.places.naming import named
from scenarios.roads.maps.streetmap import Landmark
from tests.towns import PLANE, ROAD, lonlat, mapped, town_of

PLACES = {1: (0, 0), 2: (1000, 0), 3: (2000, 0), 4: (4000, 0), 5: (1000, 200), 6: (2000, -200), 7: (0, -1500)}
WAYS = [
    ([1, 2, 3, 4], ROAD | {"name": "Long"}),
    ([2, 5], ROAD | {"name": "Short"}),
    ([3, 6], ROAD),
    ([1, 7], ROAD),
]


@pytest.mark.parametrize(
    ("place", "language", "name"),
    [
        (1, "en", "near School"),
        (2, "en", "Long / Short"),
        (3, "en", "Long (2,000 m east of School)"),
        (3, "ja", "Long（Schoolの東 2,000 m）"),
        (4, "en", "Long"),
        (5, "en", "Short"),
        (6, "en", "near Long (2,010 m east of School)"),
        (7, "en", "1,500 m south of School"),
    ],
)
def test_a_stop_is_named_after_what_is_around_it(tmp_path, place, language, name):
    roads = town_of(mapped(tmp_path, PLACES, WAYS, [(0, 0, 1)])).travel.roads
    node = np.hypot(*(PLANE.xy(roads.plane.lonlat(roads.node_xy)) - PLACES[place]).T).argmin()
    school = Landmark(name="School", kind="school", lon=lonlat(0)[0], lat=lonlat(0)[1])
    assert named(pd.DataFrame({"name": [""], "node": node}), roads, [school], language)["name"][0] == name
