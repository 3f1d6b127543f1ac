import re
from pathlib import Path

from jinja2 import DictLoader, Environment
from plotly.offline import get_plotlyjs

import reports
from reports.common import plotly_script, rendering


def kinds_of_chart(script):
    return set(re.findall(r'moduleType:"trace",name:"(\w+)"', script))


def test_plotly_keeps_only_the_kinds_of_chart_that_reports_draw():
    every, sources = kinds_of_chart(get_plotlyjs()), Path(reports.__file__).parent.rglob("*.[pj][ys]")
    named = {kind for path in sources for kind in re.findall(r'type"?[:=] ?"(\w+)"', path.read_text("utf-8"))}
    assert named & every == kinds_of_chart(plotly_script.script()) < every


def test_a_plotly_of_another_shape_is_used_whole():
    for other in (get_plotlyjs().replace("plotly.js v", "plotly.js v9"), "/** * plotly.js v3.0 */ var a=1;"):
        assert plotly_script.trimmed(other) == other


def test_compiled_templates_follow_an_edit_and_survive_damage_or_no_folder(tmp_path):
    def rendered(text, folder=tmp_path):
        kept = rendering._CompiledTemplates()
        kept.directory = str(folder)
        return Environment(loader=DictLoader({"a": text}), bytecode_cache=kept).get_template("a").render()

    assert [rendered("{{ 1 + 1 }}"), rendered("{{ 1 + 2 }}")] == ["2", "3"]
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for length in range(0, len(whole), 7):
        file.write_bytes(whole[:length])
        assert rendered("{{ 1 + 2 }}") == "3"
    assert rendered("{{ 1 + 3 }}", tmp_path / "missing") == "4"
