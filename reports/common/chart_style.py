"""The one look of every figure, and text that Plotly cannot mistake for markup."""

from typing import Any

Figure = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Vermilion is kept for the unserved.
BLUE, ORANGE, PINK, SKY = "#0072b2", "#e69f00", "#cc79a7", "#56b4e9"
# Paul Tol's. The others' yellow is lost on white, and their green is close to pink in deuteranopia.
INDIGO, GREEN = "#332288", "#117733"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, INDIGO)
ALERT, INK, GREY, GRID = "#d55e00", "#1d2733", "#b4bcc6", "#e6e9ed"
DASHES = ("solid", "6px,3px", "2px,3px", "10px,3px,2px,3px")

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


def plain(text: str, width: int = 60) -> str:
    """Plotly reads tags, %{templates} and $maths$ in a label, and never wraps a long one."""
    return (text if len(text) <= width else text[: width - 1] + "…").translate(_ENTITIES)


def text_on(colour: str) -> str:
    return "white" if colour in (BLUE, GREEN, INDIGO) else "black"


def layout(**settings: Any) -> dict[str, Any]:
    return {
        "font": {"family": "system-ui, 'Noto Sans CJK JP', Meiryo, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
        # Tied to the plot, a legend that loses a row on widening is left lying over it.
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "traceorder": "normal",
        },
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": INK, "font": {"color": INK}, "align": "left"},
        "dragmode": False,
    } | settings


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 12}},
        "automargin": True,
        "fixedrange": True,
        "gridcolor": GRID,
        "zeroline": False,
        "ticklabelstandoff": 4,
    } | settings
