"""Second fits of the regressions. Each takes the exported rows and their design, and returns a `SecondFit`."""
