import pytest

from sap_cli.data.readers import read_table
from sap_cli.faults import InputError
from sap_cli.plan.loading.load import load_plan


def codes_of(column):
    """The codes of the warnings that a column draws if it is used."""
    return [concern.code for concern in column.concerns]


class Files:
    """Reads a file as the table `subjects`, whose id is `id`. `keys` are the table's, and `rest` ends the plan."""

    def __init__(self, path):
        self.path = path

    def read(self, content, keys="", file="data.csv", rest=""):
        if content is not None:
            (self.path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        plan = f"sap: 1\ntrial: {{id: test}}\ndata:\n  subjects: {{file: '{file}', id: id, {keys}}}\n{rest}\n"
        (self.path / "plan.yaml").write_text(plan, encoding="utf-8")
        return read_table(load_plan(self.path / "plan.yaml"), "subjects")

    def refusal(self, *arguments, **options):
        with pytest.raises(InputError) as raised:
            self.read(*arguments, **options)
        return str(raised.value)

    def column(self, cells, entry="", keys="", rest=""):
        """A column `x` with these cells, for people 1, 2, …: its description, its values and the table's faults."""
        text = "id,x\n" + "".join(f'{id},"{cell}"\n' for id, cell in enumerate(cells, 1))
        table = self.read(text, f"columns: {{x: {{{entry}}}}}, {keys}", rest=rest)
        return table.columns[1], self.values(table)["x"], "\n".join(map(str, table.faults))

    @staticmethod
    def values(table):
        """Plain values by column, with None for missing and ISO text for dates."""
        plain = table.values.astype(object).where(table.values.notna(), None)
        return {
            name.casefold(): [
                value.isoformat().removesuffix("T00:00:00") if hasattr(value, "year") else value for value in cells
            ]
            for name, cells in plain.items()
        }


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
