"""The short summaries that commands print."""
