"""From YAML text to a plan whose analyses state all their keys."""
