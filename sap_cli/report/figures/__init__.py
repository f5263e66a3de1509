"""Figures. Only canvas.py and render.py import matplotlib, and only a writer imports them."""
