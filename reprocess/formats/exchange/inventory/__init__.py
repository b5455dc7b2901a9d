"""Inventories of stations and their sensors, as data centres give them."""
