"""The verdict, clock times and the catalogue."""

import re
import tomllib
from importlib.resources import files
from string import Formatter
from types import SimpleNamespace

import numpy as np
import pytest

from reports.common.clock import Clock
from reports.common.messages import Messages, catalogue, translations
from reports.run.answer.verdict import verdict
from scenarios.base.errors import InputError
from scenarios.base.translatable import Known, Text
from scenarios.settings.sections import Settings
from sim.model.records import Outcome
from sim.replications.replicate import Simulated


def fleet(name, total, served=100, over_limit=0, called=100, walk=10):
    """`total` and `served` may be lists, by replication."""
    rules = SimpleNamespace(max_walk_minutes=30, notice=None)
    plan = SimpleNamespace(
        called=called, over_limit=over_limit, longest_walk_minutes=40, mean_walk_minutes=walk, rules=rules
    )
    total, served = np.broadcast_arrays(np.atleast_1d(total), served)
    simulated = Simulated(
        SimpleNamespace(plan=plan), None, {"total_minutes": total, "served": served}, {}, None, None, [], None
    )
    return SimpleNamespace(name=name, plan=plan, broken_rules=(), simulated=simulated)


@pytest.mark.parametrize(
    ("fleets", "headline"),
    [
        ([fleet("A", 523)], "“A” finishes in 8 h 43 min."),
        ([fleet("A", 600), fleet("B", 523)], "“B” finishes first, in 8 h 43 min."),
        ([fleet("A", 600), fleet("B", 611), fleet("C", 613)], "“A” and “B” tie"),
        ([fleet("A", 300, served=99), fleet("B", 600)], "“B” serves the most"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600)], "Only “B”"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600, over_limit=2)], "No fleet’s plan keeps every walk"),
        ([fleet("A", 300, over_limit=1), fleet("B", 600, served=90)], "No fleet both"),
    ],
)
def test_speed_wins_only_among_fleets_that_serve_most_within_the_limit(fleets, headline):
    assert verdict(fleets, Clock(Messages("en"))).headline.startswith(headline)


@pytest.mark.parametrize(
    ("second", "headline"),
    [
        # Either fleet varies by 200 min, but B is 30 +- 2.5 min slower in the same run.
        (fleet("B", [429, 530, 631]), "“A” finishes first"),
        # The same mean, but the differences are 230, 30 and -170.
        (fleet("B", [630, 530, 430]), "“A” and “B” are too close to call"),
        (fleet("B", [800, 900, 1000], served=[101, 99, 102]), "“A” finishes first"),
        (fleet("B", [800, 900, 1000], served=[120, 121, 119]), "“B” serves the most"),
    ],
)
def test_under_chance_only_the_paired_difference_decides(second, headline):
    assert verdict(
        [fleet("A", [400, 500, 600]), second], Clock(Messages("en")), "many_runs"
    ).headline.startswith(headline)


def test_one_run_of_chance_decides_nothing():
    assert (
        "cannot tell"
        in verdict([fleet("A", 300), fleet("B", 600)], Clock(Messages("en")), "one_run").headline
    )


def test_a_tie_points_to_the_shorter_walks():
    said = verdict([fleet("A", 600), fleet("B", 601, walk=4)], Clock(Messages("en")))
    assert "Walks are shortest with “B”: 4 min on average, against 10 min." in said.details


@pytest.mark.parametrize(
    ("end", "minutes", "text"),
    [
        (600, 43, "08:43"),
        (600, 59.6, "09:00"),
        (2000, 43, "Day 1 08:43"),
        (2000, 959.7, "Day 2 00:00"),
        (600, -481, "23:59 the day before"),
    ],
)
def test_days_are_named_once_a_plan_passes_midnight(end, minutes, text):
    assert Clock(Messages("en"), 8 * 60, end)(minutes) == text


def test_every_message_has_both_languages_with_the_same_placeholders():
    for key, forms in catalogue().items():
        fields = {
            form: {part[1] for part in Formatter().parse(text)} - {None} for form, text in forms.items()
        }
        assert {"en", "ja"} <= set(forms) <= {"en", "en_one", "ja", "ja_one", "ja_plain"}, key
        assert fields.get("ja_plain") == (fields["ja"] if key.startswith("say.") else None), key
        english, japanese = (fields[each] | fields.get(f"{each}_one", set()) for each in ("en", "ja"))
        assert (fields["en"], english) == (fields["ja"], japanese), key


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_page_and_reports_name_no_scenario_key(language):
    messages = Messages(language, labels=True)
    texts = [forms[language] for key, forms in catalogue().items() if not key.startswith("help.")]
    key = re.compile(rf"\b(?:{'|'.join(Settings.model_fields)})\.(?!csv)[a-z_]+")
    for text in [*texts, *translations("ja")]:
        assert key.findall(messages.text(Text(text))) == [], text


def test_a_users_words_are_kept_and_a_row_is_told_by_its_name():
    error = InputError("{file}: {where}: plan.stops", file="plan.stops", where=Known("a.csv, row 2", "本町"))
    assert Messages("en").error(error) == "plan.stops: a.csv, row 2: plan.stops"
    assert Messages("ja", labels=True).error(error) == "plan.stops: 本町:「停車回数」"


def test_every_outcome_has_its_words():
    reasons = {outcome.name.lower() for outcome in Outcome} - {"served"}
    assert {f"{section}.{why}" for section in ("reason", "because") for why in reasons} <= set(catalogue())


def test_no_catalogue_file_overrides_another():
    parts = [
        tomllib.loads(file.read_text("utf-8"))
        for file in files("reports.common").joinpath("catalogue").glob("*.toml")
    ]
    assert sum(len(section) for part in parts for section in part.values()) == len(catalogue())
