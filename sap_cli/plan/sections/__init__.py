"""The models of a plan: one module for each part of the YAML."""
