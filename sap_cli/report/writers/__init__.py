"""One module for each format. Each has `write(document, folder)`, and knows only document.py and the figures."""
