"""Lines in an area: those that the positions show, and those that the user draws.

`strip` says what makes a line, `parallel` proposes lines, and `search` chooses among them: these three know
only points. `found` and `drawn` put stations on lines.
"""
