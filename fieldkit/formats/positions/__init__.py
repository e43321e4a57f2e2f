"""Where readings were taken: columns, tables of stations, and GPS tracks."""
