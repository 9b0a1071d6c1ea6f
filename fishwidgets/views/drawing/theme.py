"""Colours that stay apart for colour-blind readers (Okabe and Ito), on light and dark grounds."""

BLUE = "#2b8ccc"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PINK = "#cc79a7"
SKY = "#56b4e9"
OLIVE = "#a39b1c"
GREY = "#8a8f98"
SERIES = (BLUE, ORANGE, GREEN, PINK, RED, SKY, OLIVE, GREY)

# One meaning for each colour, in every panel.
DATA = BLUE
MODEL = ORANGE
SELECTED = GREEN
DOUBTFUL = RED
MUTED = GREY
# Text takes the colour of the page around it.
INK = "var(--jp-ui-font-color1)"

DIVERGING = ("#0a5a96", "#8fc3e4", "#f4f4f4", "#f3b873", "#b34700")
SEQUENTIAL = ("#eef5fb", "#8fc3e4", "#2b8ccc", "#08396b")
