-- What the operator did. Rows elsewhere that name an action stop counting while it is undone.
CREATE TABLE actions (id INTEGER PRIMARY KEY, time TEXT NOT NULL, text TEXT NOT NULL) STRICT;
CREATE TABLE undos (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL,
    action_id INTEGER NOT NULL REFERENCES actions,
    undone INTEGER NOT NULL  -- 0 is a redo
) STRICT;
CREATE INDEX undos_action ON undos (action_id);

-- The same in every copy of a survey.
CREATE TABLE identity (token TEXT NOT NULL) STRICT;
INSERT INTO identity VALUES (lower(hex(randomblob(16))));
CREATE TABLE coordinate_systems (id INTEGER PRIMARY KEY, time TEXT NOT NULL, epsg INTEGER NOT NULL) STRICT;

CREATE TABLE lines (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT;
CREATE TABLE stations (
    id INTEGER PRIMARY KEY, line_id INTEGER NOT NULL REFERENCES lines,
    number INTEGER NOT NULL,  -- from 1 on each line, in the order made
    UNIQUE (line_id, number)
) STRICT;
CREATE TABLE positions (
    id INTEGER PRIMARY KEY, action_id INTEGER REFERENCES actions,
    station_id INTEGER NOT NULL REFERENCES stations, name TEXT NOT NULL,
    x_m REAL, y_m REAL, elevation_m REAL, latitude REAL, longitude REAL, easting_m REAL, northing_m REAL
) STRICT;
CREATE INDEX positions_station ON positions (station_id);
CREATE INDEX positions_name ON positions (name);
CREATE TABLE visits (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL,
    station_id INTEGER NOT NULL REFERENCES stations, step_m REAL NOT NULL
) STRICT;

CREATE TABLE profiles (
    id INTEGER PRIMARY KEY, action_id INTEGER REFERENCES actions, time TEXT NOT NULL,
    name TEXT NOT NULL, method TEXT NOT NULL, settings TEXT NOT NULL
) STRICT;
CREATE TABLE confirmations (
    id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions,
    setting TEXT NOT NULL, decoder_before TEXT NOT NULL, decoder_after TEXT NOT NULL
) STRICT;

CREATE TABLE sources (
    id INTEGER PRIMARY KEY, action_id INTEGER REFERENCES actions, time TEXT NOT NULL,
    kind TEXT NOT NULL, name TEXT NOT NULL, profile_id INTEGER REFERENCES profiles,
    sha256 TEXT, size INTEGER,
    first_id INTEGER REFERENCES sources,  -- for a later state of a file: its first
    prefix_id INTEGER REFERENCES sources  -- for a file that grew: the source that holds its earlier bytes
) STRICT;
CREATE INDEX sources_sha256 ON sources (sha256);
CREATE TABLE raw (
    id INTEGER PRIMARY KEY, source_id INTEGER NOT NULL REFERENCES sources,
    start INTEGER NOT NULL, time TEXT NOT NULL, bytes BLOB NOT NULL,
    sent INTEGER NOT NULL DEFAULT 0  -- by fieldkit, to a meter
) STRICT;
CREATE INDEX raw_source ON raw (source_id);
-- Records of a stream that end at or after this byte belong to this station, or were not being kept.
CREATE TABLE takes (
    id INTEGER PRIMARY KEY, source_id INTEGER NOT NULL REFERENCES sources,
    start INTEGER NOT NULL, station_id INTEGER REFERENCES stations
) STRICT;

CREATE TABLE readings (
    id INTEGER PRIMARY KEY, action_id INTEGER REFERENCES actions,
    station_id INTEGER NOT NULL REFERENCES stations, source_id INTEGER NOT NULL REFERENCES sources,
    record_end INTEGER,  -- in the stream's bytes
    fingerprint INTEGER,  -- of a file's reading, to know it again
    time TEXT, method TEXT NOT NULL, setting TEXT NOT NULL, data TEXT NOT NULL
) STRICT;
CREATE INDEX readings_station ON readings (station_id);
CREATE INDEX readings_fingerprint ON readings (fingerprint) WHERE fingerprint IS NOT NULL;
CREATE INDEX readings_source ON readings (source_id);
CREATE TABLE verdicts (
    id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions,
    reading_id INTEGER NOT NULL REFERENCES readings,
    part INTEGER,  -- one gate or component, else the whole reading
    verdict TEXT NOT NULL CHECK (verdict IN ('reject', 'keep', 'replace'))
) STRICT;
CREATE INDEX verdicts_reading ON verdicts (reading_id);

CREATE TABLE fixes (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, utc TEXT NOT NULL, quality INTEGER NOT NULL,
    satellites INTEGER, latitude REAL, longitude REAL, altitude_m REAL, hdop REAL
) STRICT;
CREATE TABLE events (id INTEGER PRIMARY KEY, time TEXT NOT NULL, text TEXT NOT NULL) STRICT;
CREATE TABLE notes (
    id INTEGER PRIMARY KEY, action_id INTEGER NOT NULL REFERENCES actions, time TEXT NOT NULL,
    station_id INTEGER REFERENCES stations, text TEXT NOT NULL
) STRICT;

-- What QC and inversion made of a sounding. The latest of each kind counts: automatic, or the
-- operator's chosen one.
CREATE TABLE assessments (
    id INTEGER PRIMARY KEY, time TEXT NOT NULL, station_id INTEGER NOT NULL REFERENCES stations,
    method TEXT NOT NULL, kind TEXT NOT NULL, version TEXT NOT NULL, profile_id INTEGER REFERENCES profiles,
    flags TEXT NOT NULL, model TEXT
) STRICT;
CREATE INDEX assessments_station ON assessments (station_id, method);

CREATE VIEW undone AS
SELECT id, action_id FROM undos u
WHERE undone AND id = (SELECT max(id) FROM undos WHERE action_id = u.action_id);

CREATE VIEW places AS
SELECT s.id, l.name AS line, s.number, p.name AS station,
    p.x_m, p.y_m, p.elevation_m, p.latitude, p.longitude, p.easting_m, p.northing_m
FROM stations s JOIN lines l ON l.id = s.line_id JOIN positions p ON p.station_id = s.id
WHERE p.id = (
    SELECT max(id) FROM positions q
    WHERE station_id = s.id AND NOT EXISTS (SELECT 1 FROM undone WHERE action_id = q.action_id)
);

CREATE VIEW live_verdicts AS
SELECT * FROM verdicts v WHERE NOT EXISTS (SELECT 1 FROM undone WHERE action_id = v.action_id);

CREATE VIEW live_confirmations AS
SELECT * FROM confirmations c WHERE NOT EXISTS (SELECT 1 FROM undone WHERE action_id = c.action_id);

CREATE VIEW live_readings AS
SELECT r.*,
    coalesce((
        SELECT verdict = 'reject' FROM live_verdicts
        WHERE reading_id = r.id AND part IS NULL ORDER BY id DESC LIMIT 1
    ), 0) AS rejected,
    (setting = '' OR setting IN (SELECT setting FROM live_confirmations)) AS confirmed
FROM readings r
WHERE NOT EXISTS (SELECT 1 FROM undone WHERE action_id = r.action_id)
    AND NOT EXISTS (SELECT 1 FROM live_verdicts WHERE reading_id = r.id AND verdict = 'replace');

CREATE VIEW conductivity AS
SELECT r.id, line, station, x_m, latitude, longitude, time,
    json_extract(data, '$.mode') AS mode,
    json_extract(data, '$.separation_m') AS separation_m,
    json_extract(data, '$.frequency_hz') AS frequency_hz,
    json_extract(data, '$.height_m') AS height_m,
    json_extract(data, '$.sigma_a_ms_m') AS sigma_a_ms_m,
    json_extract(data, '$.inphase_ppt') AS inphase_ppt,
    json_extract(data, '$.marks') AS marks, rejected, confirmed
FROM live_readings r JOIN places p ON p.id = r.station_id WHERE method = 'fdem';

CREATE VIEW resistivity AS
SELECT r.id, line, station, time,
    json_extract(data, '$.a') AS a_m, json_extract(data, '$.b') AS b_m,
    json_extract(data, '$.m') AS m_m, json_extract(data, '$.n') AS n_m,
    json_extract(data, '$.voltage_mv') AS voltage_mv,
    json_extract(data, '$.current_ma') AS current_ma,
    json_extract(data, '$.resistance_ohm') AS resistance_ohm,
    json_extract(data, '$.rho_a_ohm_m') AS rho_a_ohm_m,
    json_extract(data, '$.chargeability_mv_v') AS chargeability_mv_v,
    json_extract(data, '$.phase_mrad') AS phase_mrad,
    json_extract(data, '$.deviation') AS deviation,
    json_extract(data, '$.contact_ohm') AS contact_ohm,
    json_extract(data, '$.failure') AS failure, rejected
FROM live_readings r JOIN places p ON p.id = r.station_id WHERE method = 'dc';

CREATE VIEW decays AS
SELECT r.id, line, station, time,
    json_extract(data, '$.label') AS label,
    json_extract(data, '$.base_frequency_hz') AS base_frequency_hz,
    json_extract(data, '$.current_a') AS current_a,
    coalesce(json_extract(data, '$.noise'), 0) AS noise,
    gate.key + 1 AS gate, gate.value AS time_s,
    json_extract(data, '$.v_per_a_m2[' || gate.key || ']') AS v_per_a_m2, rejected, confirmed
FROM live_readings r JOIN places p ON p.id = r.station_id, json_each(data, '$.time_s') gate
WHERE method = 'tem';

CREATE VIEW impedances AS
SELECT *,
    (xy_re_ohm * xy_re_ohm + xy_im_ohm * xy_im_ohm) / (7.895683521e-6 * frequency_hz) AS rho_xy_ohm_m,
    (yx_re_ohm * yx_re_ohm + yx_im_ohm * yx_im_ohm) / (7.895683521e-6 * frequency_hz) AS rho_yx_ohm_m
FROM (
    SELECT r.id, line, station, x_m, latitude, longitude, f.value AS frequency_hz,
        json_extract(data, '$.z_re_ohm[' || f.key || '][1]') AS xy_re_ohm,
        json_extract(data, '$.z_im_ohm[' || f.key || '][1]') AS xy_im_ohm,
        json_extract(data, '$.z_re_ohm[' || f.key || '][2]') AS yx_re_ohm,
        json_extract(data, '$.z_im_ohm[' || f.key || '][2]') AS yx_im_ohm, rejected
    FROM live_readings r JOIN places p ON p.id = r.station_id, json_each(data, '$.frequency_hz') f
    WHERE method = 'mt'
);

CREATE VIEW latest_assessments AS
SELECT line, station, x_m, a.* FROM assessments a JOIN places p ON p.id = a.station_id
WHERE a.id = (SELECT max(id) FROM assessments WHERE station_id = a.station_id AND method = a.method AND kind = a.kind);

CREATE VIEW flags AS
SELECT line, station, method, json_extract(f.value, '$.severity') AS severity,
    json_extract(f.value, '$.code') AS code, json_extract(f.value, '$.text') AS text
FROM latest_assessments a, json_each(a.flags) f WHERE kind = 'automatic';

CREATE VIEW models AS
SELECT line, station, x_m, method, kind, layer.key + 1 AS layer,
    (SELECT total(value) FROM json_each(model, '$.thickness_m') WHERE key < layer.key) AS top_m,
    json_extract(model, '$.thickness_m[' || layer.key || ']') AS thickness_m,
    layer.value AS resistivity_ohm_m,
    json_extract(model, '$.chi2') AS chi2, json_extract(model, '$.doi_m') AS doi_m
FROM latest_assessments, json_each(model, '$.resistivity_ohm_m') layer
