"""The kinds of workbook, and the containers that they come in."""
