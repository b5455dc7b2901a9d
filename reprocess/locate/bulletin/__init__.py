"""Locate events from named phases at any distance, as bulletins report them."""
