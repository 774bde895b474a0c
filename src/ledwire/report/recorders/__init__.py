"""Listeners that keep, in bounded memory, what the HTML report and the pictures draw."""
