"""From bytes to lines, cells and headings: what every reader of text and tables shares."""
