"""TOML as it comes out of Notepad and a Japanese keyboard."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from scenarios.base import limits
from scenarios.base.errors import InputError, reading
from scenarios.base.translatable import Text
from scenarios.files.text import decode

_PIECE = re.compile(
    r'''(?P<kept>"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|'[^'\n]*'|\#.*)'''
    r'''|"(?P<path>[^"\n]*\\[^"\n]*\.\w{2,8})"'''
    r"""|(?P<text>"(?:[^"\\\n]|\\.)*")"""
    r"""|[“”＂"](?P<curly>[^“”＂"\n]*)[“”＂"]"""
    r"""|[‘’＇'](?P<single>[^"\n]*?)[‘’＇'](?=[^\S\n]*(?:[,，、\]］}｝\#＃=＝\r\n]|$))"""
    r"""|(?P<remark>＃.*)"""
    r"""|(?P<code>[^"'\#“”＂＃‘’＇]+)"""
)


def read_toml(path: Path) -> str:
    """The file as valid TOML text, comments and all."""
    with reading(path, Text("a scenario")):
        limits.check_size(path, limits.SCENARIO_BYTES, Text("Is it really a scenario file?"))
        text = re.sub(r"\r\n?", "\n", decode(path.read_bytes(), path.name).text)
    text = _PIECE.sub(_mended, text)
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        problem = Text("{file}: not valid TOML: {error}.", file=path.name, error=str(error))
        if place := re.search(r"line (\d+)", str(error)):
            line = text.split("\n")[int(place[1]) - 1].strip()[:100]
            problem = Text("{problem} The line is: {line}", problem=problem, line=line)
        raise InputError(problem) from None
    return text


def parse_toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(read_toml(path))


def _mended(piece: re.Match[str]) -> str:
    """Only what has one possible meaning is changed, and never the words inside a string."""
    if (path := piece["path"] or piece["single"] or piece["curly"]) is not None:
        # In "data\new.csv", nobody means a new line.
        if not re.search(r"(?<!\\)\\(?![\\\"]|u[0-9a-fA-F]{4})", path.replace("\\\\", "")):
            return f'"{path}"'
        return '"' + path.replace("\\", "\\\\") + '"'
    if piece["single"] is not None:
        return '""'
    if piece["remark"]:
        return "#" + piece["remark"][1:]
    if not piece["code"]:
        return piece[0]
    code = unicodedata.normalize("NFKC", piece["code"]).lower().replace("、", ",")
    code = re.sub(r"(=\s*[1-9]\d{0,2})((?:,\d{3})+)(?![\d.])", lambda n: n[1] + n[2].replace(",", ""), code)
    return re.sub(r"(=\s*\d+),(\d+)", r"\1.\2", code)
