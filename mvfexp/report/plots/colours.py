"""Every colour that a figure may use, with the one that takes its place in the page's dark theme."""

INK = "#1b1b1b"
GREY = "#6b6b6b"
FAINT = "#b9b9b9"
SHADE = "#dddddd"
GRID = "#ebebeb"
PAPER = "#ffffff"

# From the palettes of Okabe and Ito and of Paul Tol, both made for colour-blind readers.
_HUES = {
    "#0072b2": "#5ab0f0",
    "#d55e00": "#ff8a45",
    "#009e73": "#2fc79b",
    "#cc79a7": "#e59cc4",
    "#e69f00": "#f0c040",
    "#56b4e9": "#b0e2ff",
    "#882255": "#d9567f",
    "#999933": "#b8b84f",
    "#332288": "#9a8cf0",
}
CYCLE = list(_HUES)
# By their places in the cycle, so that a style of the user's can give its own.
HUES = tuple(f"C{place}" for place in range(len(CYCLE)))
BLUE, ORANGE, GREEN = HUES[:3]

IN_THE_DARK = {
    INK: "#e6e6e6",
    GREY: "#a8a8a8",
    FAINT: "#666a70",
    SHADE: "#3a3e44",
    GRID: "#2b2e33",
    PAPER: "#16181b",
    **_HUES,
}
