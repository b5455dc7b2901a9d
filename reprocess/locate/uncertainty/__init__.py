"""How far a solution may be from the truth, and its figures of merit."""
