"""Tie events to well-known ones, through the stations and phases that they share."""
