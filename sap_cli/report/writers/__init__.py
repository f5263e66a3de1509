"""One module for each format. Each has `write(document, path)`, and knows only document.py and the figures."""
