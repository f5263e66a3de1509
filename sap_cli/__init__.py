"""Run a clinical trial's statistical analysis plan. The public surface is the `sap` command, not these modules."""

__version__ = "0.1.0"
