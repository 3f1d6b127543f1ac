"""What a column's header means, in English or Japanese."""

import re
from collections.abc import Iterable, Mapping, Sequence

from scenarios.base.errors import InputError
from scenarios.files.text import fold

_LOAD = ("load", "power", "負荷", "消費電力", "必要電力", "電力", "必要容量")
_BACKUP = ("backup", "予備電源", "非常用電源", "自家発電", "バックアップ")
# For each meaning, its headers as `_plain` leaves them. Where a file has several, the first listed wins.
_HEADERS = {
    "lat": "lat latitude 緯度 北緯",
    "lon": "lon longitude lng long 経度 東経",
    "easting": "easting",
    "northing": "northing",
    "x": "x",
    "y": "y",
    "x_km": "xkm x(km)",
    "y_km": "ykm y(km)",
    "survey_x": "x座標",
    "survey_y": "y座標",
    "name": "name 名称 施設・場所名 施設名 施設名称 避難所名 避難場所名 場所名 名前 "
    "sname moji 町丁・字等名称 site",
    "reading": "名称カナ 名称かな 名称(カナ) 施設名カナ 施設名かな "
    "ふりがな フリガナ よみがな ヨミガナ 読み仮名 読み よみ カナ かな kana",
    "people": "people residents population persons pop 人数 人口 人口総数 総人口 住民数 世帯人員 jinko count",
    "elderly": "elderly 高齢者 高齢者数 高齢者人口 65歳以上 65歳以上人口 65歳以上人口総数",
    "district": "district 地区 地区名 行政区 町丁目",
    "town": "cityname 都道府県名及び市町村名",
    "place": "place shelter 避難所 指定避難所 避難場所 避難先 充電場所 場所",
    "capacity": "capacity 定員 収容人数 想定収容人数 収容可能人数",
    "key_code": "keycode",
    "pooled_into": "htksaki",
    "area_level": "hyosyo",
    "vehicle": "vehicle 車両 号車",
    "stop": "stop 停車地点 停車場所",
    "order": "order 順番 順序",
    "batches": "batches 回数 充電回数",
    "day": "day 日目 何日目",
    "opens": "opens 開始 開始時刻 受付開始",
    "closes": "closes 終了 終了時刻 受付終了",
    "stage": "stage 段階",
    "served": "served 充電人数 充電した人数 充電できた人数 利用者数",
    "turned_away": "turnedaway 断った人数 お断りした人数 お断り人数 充電できなかった人数",
    "kw": " ".join(["kw loadkw powerkw 出力(kw)", *(f"{word}(kw)" for word in _LOAD)]),
    "watts": " ".join(["w watts loadw powerw 出力(w)", *(f"{word}(w)" for word in _LOAD)]),
    "load": " ".join(_LOAD),
    "priority": "priority 優先度 優先順位 優先",
    "backup_hours": " ".join(
        word + unit for unit in ("hours", "時間", "(時間)", "(h)", "") for word in _BACKUP
    ),
    "public": "public 一般開放 開放 公開 住民利用",
}
_MEANINGS = {
    header: (meaning, rank)
    for meaning, headers in _HEADERS.items()
    for rank, header in enumerate(headers.split())
}
_UNIT = re.compile(
    r"[(\[](?:人|名|度|°|m|deg\w*|wgs ?84|jgd\w+|世界測地系|十進\w*|10進\w*|総数|persons)[)\]]$"
)


def meanings(headers: Iterable[object]) -> dict[str, int]:
    """For each meaning among `headers`, its position."""
    found = [(*_MEANINGS[plain], at) for at, h in enumerate(headers) if (plain := _plain(h)) in _MEANINGS]
    return {meaning: at for meaning, _, at in sorted(found, reverse=True)}


def naming_column(columns: Mapping[str, Sequence[str]], rows: int) -> str | None:
    """The header whose cells look most like the rows' names: words, mostly different, and short."""
    distinct = {
        header: len(set(cells))
        for header, cells in columns.items()
        if sum(map(_is_words, cells)) > rows / 2 and len(set(cells)) >= min(rows, max(2, rows / 4))
    }
    # A full address tells a few more rows apart than a name does, but nobody would read it out.
    likely = [header for header, count in distinct.items() if count >= 0.7 * max(distinct.values())]
    return min(likely, key=lambda each: (_plain(each) != "label", sum(map(len, columns[each]))), default=None)


def _is_words(cell: str) -> bool:
    """Not a number, a code or a web address."""
    letters = sum(map(str.isalpha, cell))
    return "://" not in cell and letters >= len(cell) / 2 and letters > cell.isascii()


def refuse_repeats(headers: list[str], name: str) -> None:
    plain = [_plain(header) for header in headers]
    for meaning, at in meanings(headers).items():
        # A list may give readings of its addresses too, after those of its names.
        if meaning != "reading" and plain.count(plain[at]) > 1:
            raise InputError(
                "{file}: two columns are called {header!r}. Rename the one not to be used.",
                file=name,
                header=headers[at],
            )


def _plain(header: object) -> str:
    return re.sub(r"[_\-\"']", "", _UNIT.sub("", fold(str(header)))).replace("[", "(").replace("]", ")")
