"""A made-up document with every kind of block, and text that each format could mistake for its own markup."""

from sap_cli.report import write_document
from sap_cli.report.document import Bullets, Cell, Document, Figure, Paragraph, Section, Table, heading, line

BANNER = "Blind {run} & <dummy> allocation"
AWKWARD = [
    "5 µg ≥ 2 é 東京 𝛼 😀",
    "=HYPERLINK(A1)",
    "{=1+1}",
    "https://example.org/a_b",
    r"{\b bold} \par }",
    '#panic("x") *a* _b_ $x$ @c ] // d',
    "<r>&amp;</r>",
    "_x0041_",
    "007",
]


def words_table():
    return Table(
        name="../con:[words]",
        title=AWKWARD[5],
        subtitle=AWKWARD[1],
        header=[line("Term", "Said")],
        groups=[[line(text, "bell\x07here\nand there")] for text in AWKWARD],
        text_columns=2,
        footnotes=AWKWARD,
    )


def arms_table(arms=2, sizes=(3, 2), name="arms"):
    """Two columns for each arm, and a group of each size."""
    cells = [cell for arm in range(arms) for cell in (Cell(f"{arm}.5 (10.2 to 30.4)"), Cell("0.12", 0.123456))]
    return Table(
        name=name,
        title="By arm",
        header=[
            line("", *(Cell(f"Arm {arm}\n(N = 10)", span=2) for arm in range(arms))),
            line("Measure", *["Mean (95% CI)", "p"] * arms),
        ],
        groups=[
            [heading(f"Variable {group}", 1 + 2 * arms), *(line(f"Row {n}", *cells, indent=1) for n in range(1, size))]
            for group, size in enumerate(sizes)
        ],
        footnotes=["A note."],
    )


def document(draw=lambda canvas: canvas.axes(60, 40, 300, 100, AWKWARD[0]).plot([0, 1])):
    prose = [*map(Paragraph, AWKWARD), Bullets(["One", "Two"]), Paragraph("It failed.", alert=True)]
    figure = Figure(name="curve", title="A curve", draw=draw)
    return Document(
        title=AWKWARD[4],
        subtitles=[AWKWARD[0]],
        banner=BANNER,
        front=[Section("Summary", prose)],
        sections=[
            Section("Upright", [words_table(), figure], [Section("Inner", [arms_table(sizes=(3, 80, 2))])]),
            Section("Sideways", [arms_table(9, name="ARMS")]),
        ],
    )


def written(folder, format, content=None):
    write_document(content or document(), folder, [format], "plan")
    return folder / f"plan.{format}"
