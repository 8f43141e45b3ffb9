"""Turns the output directory of a WSM study into one HTML page."""
