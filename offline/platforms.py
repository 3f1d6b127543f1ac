"""The systems that dengensha installs on, as each tool names them."""

from typing import NamedTuple


class Platform(NamedTuple):
    pythons: tuple[str, ...]
    """Those for which every dependency has a wheel."""
    triple: str
    """For uv."""
    tags: tuple[str, ...]
    """For pip. A tag of macOS stands for the older ones too."""
    runs_on: tuple[str, tuple[str, ...]]
    """How `sysconfig.get_platform` may begin and end there."""
    launcher: str
    macos: str = ""


_NEWEST = ("3.11", "3.12", "3.13", "3.14", "3.15")
_MANYLINUX = ("manylinux1", "manylinux2010", "manylinux2014", *(f"manylinux_2_{n}" for n in range(5, 29)))
PLATFORMS = {
    "windows": Platform(
        _NEWEST, "x86_64-pc-windows-msvc", ("win_amd64",), ("win", ("amd64",)), "dengensha.bat"
    ),
    "linux": Platform(
        _NEWEST,
        "x86_64-manylinux_2_28",
        tuple(f"{each}_x86_64" for each in _MANYLINUX),
        ("linux", ("x86_64",)),
        "dengensha.sh",
    ),
    "macos": Platform(
        _NEWEST,
        "aarch64-apple-darwin",
        ("macosx_14_0_arm64",),
        ("macosx", ("arm64", "universal2")),
        "dengensha.command",
        macos="14.0",
    ),
}
