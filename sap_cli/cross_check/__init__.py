"""Work each analysis out a second time, from its exported data, and compare the two answers.

Nothing here may import the code that made the first answer; import-linter holds it so. What looks like a repeat of
`stats` is therefore on purpose. Where `stats` calls a library, the formula is written out here, and the reverse.
"""
