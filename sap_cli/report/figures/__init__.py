"""Figures. Only canvas.py and render.py import matplotlib, and only a writer, or its drawing process, calls them."""
