"""The plan itself as a document for signature. phrases.py words each key, and chapters.py puts them in order."""
