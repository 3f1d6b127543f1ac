"""What a column's header means, in English or Japanese."""

import re
from collections.abc import Iterable, Mapping, Sequence

from scenarios.base.errors import InputError
from scenarios.files.text import fold

Named = Mapping[str, Sequence[str]]
"""For some meanings, the headers that the user says have them."""

_LOAD = ("load", "power", "負荷", "消費電力", "必要電力", "電力", "必要容量")
_BACKUP = ("backup", "予備電源", "非常用電源", "自家発電", "バックアップ")
# For each meaning, its headers as `_plain` leaves them. Where a file has several, the first listed wins.
_HEADERS = {
    "lat": "lat latitude 緯度 北緯 fy",
    "lon": "lon longitude lng long 経度 東経 fx",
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
    "people": "people residents population persons pop 人数 人口 人口総数 総人口 住民数 世帯人員 jinko count "
    "totalpopulation 人口計 人口合計 住民基本台帳人口 住基人口 総人口計 居住者数 入居者数 入所者数",
    "elderly": "elderly 高齢者 高齢者数 高齢者人口 65歳以上 65歳以上人口 65歳以上人口総数 "
    "高齢者人数 65歳以上人数 人口65歳以上 うち65歳以上 うち高齢者",
    "district": "district 地区 地区名 行政区 町丁目 districtname regionname 地区名称 行政区名 "
    "町丁目名 町丁名 町名 町字名 町丁字名 大字 大字名 地域名 集落 集落名 自治会名",
    "address": "address 住所 所在地 所在地連結表記 所在",
    "common_id": "共通id",
    "admits": "受入対象者",
    "category": "種別 区分 避難所種別 避難所区分 施設種別 type category",
    "town": "cityname 都道府県名及び市町村名",
    "place": "place shelter 避難所 指定避難所 避難場所 避難先 充電場所 場所",
    "capacity": "capacity 定員 収容人数 想定収容人数 収容可能人数 収容人員 収容可能人員",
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
# Columns that mark which hazards a place is safe from, by the scenario's word for each.
HAZARDS = {
    "earthquake": "earthquake 地震",
    "tsunami": "tsunami tunami 津波",
    "flood": "flood floodl1 洪水",
    "inland_flood": "inlandflood inundation 内水氾濫 内水",
    "landslide": "landslide sedimentdisaster 崖崩れ、土石流及び地滑り がけ崩れ、土石流及び地滑り "
    "土砂災害 土砂",
    "storm_surge": "stormsurge 高潮",
    "fire": "fire 大規模な火事 大規模火災 火災",
    "volcano": "volcano 火山現象 火山 噴火",
}
_MEANINGS = {
    header: (meaning, rank)
    for meaning, headers in (_HEADERS | HAZARDS).items()
    for rank, header in enumerate(headers.split())
}
_MAY_REPEAT = ("reading", "address", "category", *HAZARDS)
_UNIT = re.compile(
    r"[(\[](?:人|名|度|°|m|deg\w*|wgs ?84|jgd\w+|世界測地系|十進\w*|10進\w*|総数|persons)[)\]]$"
)
_ASIDE = re.compile(r"\([^()]*\)$|[※*]\d*$|^災害種別")
_LIKELY_NAME = re.compile(
    r"(避難|施設|場所|会場|拠点|学校|館|建物|事業所|病院|機関|ホーム|公園|地点|集会所|団地|候補地|設置先|正式).*(名称?|名前)$"
    r"|(site|shelter|facility|place|location|building|school|hall|venue|station|stop|home|cent(er|re))s?name"
    r"|^name(of|:?(ja|jp|en)$)|^(title|label|facility|venue|building|施設|会場|避難施設|指定緊急避難場所)$"
)
_OF_SOMETHING_ELSE = re.compile(
    r"管理|担当|所有|責任|代表|カナ|かな|ガナ|がな|読み|英|kana|種別|区分|地区|学校区"
)


def meanings(headers: Iterable[object], named: Named | None = None) -> dict[str, int]:
    """For each meaning among `headers`, its position. The user's word outranks any guess."""
    written = [fold(str(header)) for header in headers]
    plain = list(map(_plain, written))
    found = [(*meant, at) for at, header in enumerate(plain) if (meant := _meaning(header))]
    if {"男", "女"} <= set(plain):
        found += [("people", 99, at) for at, each in enumerate(plain) if each in ("計", "合計", "総数")]
    guessed = {meaning: at for meaning, _, at in sorted(found, reverse=True)}
    return guessed | {
        meaning: written.index(header)
        for meaning, choices in (named or {}).items()
        for header in map(fold, reversed(choices))
        if header and header in written
    }


def _meaning(plain: str) -> tuple[str, int] | None:
    """And its rank. An aside is ignored only where it cannot change the meaning, as 人口(男) would."""
    if plain in _MEANINGS or len(plain) > 40:
        return _MEANINGS.get(plain)
    bare = _ASIDE.sub("", plain)
    meaning, rank = _MEANINGS.get(bare, ("name" if _LIKELY_NAME.search(bare) else "", 50))
    if meaning == "name" and _OF_SOMETHING_ELSE.search(plain):
        return None
    if meaning in ("lat", "lon") and "秒" in plain and "分" not in plain:
        return None
    harmless = ("name", "lat", "lon", "address", "capacity", *HAZARDS)
    return (meaning, 100 + rank) if meaning in harmless else None


def is_known(header: str) -> bool:
    """Rather than guessed from its look."""
    return _plain(fold(header)) in _MEANINGS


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


def refuse_repeats(headers: list[str], found: Mapping[str, int], name: str) -> None:
    plain = [_plain(header) for header in headers]
    for meaning, at in found.items():
        # A list may give readings of its addresses too, and an address for its keeper.
        if meaning not in _MAY_REPEAT and plain.count(plain[at]) > 1:
            raise InputError(
                "{file}: two columns are called {header!r}. Rename the one not to be used.",
                file=name,
                header=headers[at],
            )


def _plain(header: object) -> str:
    return re.sub(r"[_\-\"']", "", _UNIT.sub("", fold(str(header)))).replace("[", "(").replace("]", ")")
