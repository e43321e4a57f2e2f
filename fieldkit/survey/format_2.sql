-- Format 2 only adds tables, so every query of format 1 gives what it gave.

-- Identities, in runs. From first_id until the next run, a table's rows are first_uid, first_uid + 1, and so on.
-- A first_uid of 0 marks rows that are worked out from the others, and never leave this copy.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, table_name TEXT NOT NULL, first_id INTEGER NOT NULL, first_uid INTEGER NOT NULL,
    moment INTEGER NOT NULL  -- microseconds since 1970, raised to lie after all that its maker had seen
) STRICT;
CREATE INDEX runs_table ON runs (table_name, first_id, first_uid, moment);

-- What a line was called when it was made. lines.name adds made_in, where an older line has that name.
CREATE TABLE line_labels (
    id INTEGER PRIMARY KEY, line_id INTEGER NOT NULL REFERENCES lines, name TEXT NOT NULL, made_in TEXT NOT NULL
) STRICT;

CREATE TABLE imports (
    id INTEGER PRIMARY KEY, source_id INTEGER NOT NULL REFERENCES sources,
    place TEXT NOT NULL,  -- a digest of the machine and the path
    into_line TEXT NOT NULL
) STRICT;
CREATE INDEX imports_source ON imports (source_id);
-- A station as a file gave it, whatever the operator has made of it since.
CREATE TABLE imported_stations (
    id INTEGER PRIMARY KEY, source_id INTEGER NOT NULL REFERENCES sources,
    station_id INTEGER NOT NULL REFERENCES stations,
    line TEXT NOT NULL,  -- empty unless the file itself names it
    name TEXT NOT NULL, position TEXT NOT NULL
) STRICT;
CREATE INDEX imported_stations_source ON imported_stations (source_id);
CREATE TABLE corrections (
    id INTEGER PRIMARY KEY, reading_id INTEGER NOT NULL REFERENCES readings,
    earlier_id INTEGER NOT NULL REFERENCES readings
) STRICT;
CREATE INDEX corrections_earlier ON corrections (earlier_id);

-- What holds for the whole job: the classes, the borehole logs, and the report's title page. The last counts.
CREATE TABLE particulars (
    id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions, time TEXT NOT NULL,
    key TEXT NOT NULL, value TEXT NOT NULL
) STRICT;

-- The rows that each merge brought. While it is undone, its withdrawal stands, and hides them.
CREATE TABLE merges (
    id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions,
    withdrawal_id INTEGER NOT NULL REFERENCES actions,
    table_name TEXT NOT NULL, first_id INTEGER NOT NULL, last_id INTEGER NOT NULL
) STRICT;

-- A row while a writer has the survey open. One that is left behind shows that it was not closed cleanly.
CREATE TABLE writers (id INTEGER PRIMARY KEY, opened TEXT NOT NULL, checkpointed TEXT NOT NULL) STRICT
