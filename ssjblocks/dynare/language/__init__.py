"""The .mod language: macros, statements, options and equations."""
