"""No scenario key can be left out of the keys by which towns, plans and a sweep's runs are cached."""

from typing import get_args

import pytest
from pydantic import BaseModel

from scenarios.settings import cache_keys
from scenarios.settings.sections import Settings
from tests.towns import loop


def test_every_key_is_classified_once():
    listed = [*cache_keys.TOWN, *cache_keys.PLAN, *cache_keys.RUN, *cache_keys.NOT_IN_A_RUN]
    wanted = []
    for section, field in Settings.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        model = next((kind for kind in kinds if isinstance(kind, type(BaseModel))), None)
        whole = section in listed or model is None
        wanted += [section] if whole else [f"{section}.{key}" for key in model.model_fields]
    assert sorted(listed) == sorted(wanted)


@pytest.mark.parametrize(
    ("values", "changed"),
    [
        ({"residents.turnout": 0.5}, "town run"),
        ({"plan.depot": "P0"}, "town plan run"),
        ({"plan.charge_minutes": 30}, "plan run"),
        ({"simulation.no_show": 0.1}, "run"),
        ({"name": "Other"}, ""),
    ],
)
def test_a_change_spoils_only_what_depends_on_it(tmp_path, values, changed):
    def keys(scenario):
        town, plan = cache_keys.town_key(scenario), cache_keys.plan_key(scenario.settings)
        return {"town": town, "plan": plan, "run": cache_keys.run_key(scenario)}

    before, after = keys(loop(tmp_path)), keys(loop(tmp_path, **values))
    assert [step for step in before if before[step] != after[step]] == changed.split()
