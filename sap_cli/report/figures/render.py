"""Draw a figure as SVG or PNG, with the document's banner on it. The same figure always gives the same bytes."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import escape

from sap_cli.report.document import Figure, printable

if TYPE_CHECKING:
    import matplotlib.figure

PNG_DOTS_PER_INCH = 200
BANNER_COLOUR = "#a31515"
# Text is measured in DejaVu Sans, which is wider than these, so it fits in whichever the reader has.
READER_FONTS = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"


def svg(figure: Figure, banner: str) -> str:
    """An `<svg>` element that serves as a file or inside a page: its text is text, and its ids are its own."""
    output = io.StringIO()
    with drawn(figure, banner) as drawing:
        from matplotlib.backends.backend_svg import FigureCanvasSVG

        FigureCanvasSVG(drawing).print_svg(output, metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    root, body = output.getvalue().partition("<svg ")[2].split(">", 1)
    # Users' text is escaped, so these patterns can match only matplotlib's own tags.
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"<style.*?</style>", "", body)
    body = re.sub(r"(<text [^>]*?)'DejaVu Sans'", rf"\1{READER_FONTS}", body)
    title = escape(printable(figure.title))
    return f'<svg {root} role="img" stroke-linejoin="round"><title>{title}</title>{body}'


def png(figure: Figure, banner: str) -> bytes:
    output = io.BytesIO()
    with drawn(figure, banner) as drawing:
        drawing.savefig(output, format="png", dpi=PNG_DOTS_PER_INCH, metadata={"Software": None})
    return output.getvalue()


@contextmanager
def drawn(figure: Figure, banner: str) -> Iterator["matplotlib.figure.Figure"]:
    """The matplotlib figure, with the settings that it must be saved under."""
    # On its first import, matplotlib remarks on its font cache and its settings folder.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib

    from sap_cli.report.figures.canvas import FONT, FONT_SIZE, INK, Canvas

    settings: Any = {
        # The user's own matplotlibrc must not change a report.
        **{key: value for key, value in dict.items(matplotlib.rcParamsDefault) if not key.startswith("backend")},
        **dict.fromkeys(["text.color", "axes.edgecolor", "xtick.color", "ytick.color"], INK),
        **dict.fromkeys(["axes.spines.top", "axes.spines.right", "axes.unicode_minus"], False),
        **dict.fromkeys(["text.parse_math", "axes.formatter.useoffset"], False),
        "font.family": FONT,
        "font.size": FONT_SIZE,
        "axes.linewidth": 0.7,
        "lines.markersize": 4,
        "text.hinting": "no_hinting",
        "svg.fonttype": "none",
        "svg.hashsalt": figure.name,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        canvas = Canvas()
        if banner:
            canvas.bottom += canvas.text(4, canvas.bottom, banner, canvas.width - 8, bold=True, color=BANNER_COLOUR) + 8
        figure.draw(canvas)
        yield canvas.finish()
