-- What each insert added to the log, hour by hour. It is how late events are
-- noticed. A view's rows are written after those of the table that feeds it.
CREATE TABLE IF NOT EXISTS {{.Database}}.derived_arrivals (
    arrived DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    id      UInt64,
    first   DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    last    DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    events  UInt64 CODEC(T64, ZSTD(1))
)
ENGINE = {{engine "MergeTree"}}
ORDER BY arrived
SETTINGS {{synced}};

CREATE MATERIALIZED VIEW IF NOT EXISTS {{.Database}}.derived_arrivals_feed TO {{.Database}}.derived_arrivals AS
SELECT now64(6, 'UTC') AS arrived, rand64() AS id, min(time) AS first, max(time) AS last, count() AS events
FROM {{.Database}}.event_log
GROUP BY intDiv(toUnixTimestamp64Micro(time), 3600000000);

-- The row with the highest version says which run's rows count at each time:
-- runs[i] from starts[i], in microseconds. late has the two ends of each period
-- that awaits correction. The views follow the last published row, which also
-- holds the records that were open. A span of theirs that is open has length -1.
CREATE TABLE IF NOT EXISTS {{.Database}}.derived_head (
    published Bool,
    version   UInt64,
    writer    Int64,
    rules     UInt16,
    starts    Array(Int64),
    runs      Array(Int64),
    horizon   Int64,
    seen      Array(UInt64),
    late      Array(Int64),
    open      Array(Tuple(kind String, id String, start DateTime64(6, 'UTC'), cause String, network String, cell String,
                  source String, type String, channel Int64, `group` String, origin String, unit String, peer String,
                  priority Int64, encryption String, talkers Array(String), heard_by Array(String),
                  spans Array(Tuple(cell String, start DateTime64(6, 'UTC'), length Int64)), emergency String,
                  imported Bool, simulated Bool)) CODEC(ZSTD(1))
)
ENGINE = {{engine "ReplacingMergeTree" "version"}}
ORDER BY published
SETTINGS {{synced}};

CREATE TABLE IF NOT EXISTS {{.Database}}.derived_snapshots (
    run    Int64,
    folded DateTime64(6, 'UTC'),
    digest String,
    state  String CODEC(NONE),
    stored DateTime('UTC') DEFAULT now()
)
ENGINE = {{engine "MergeTree"}}
PARTITION BY toYear(folded) % 4 * 100 + toMonth(folded)
ORDER BY folded
SETTINGS {{synced}}, index_granularity = 256, index_granularity_bytes = 1048576;

-- The latest state, which spares a replay of the present the events since the
-- last snapshot. Each row replaces the one before.
CREATE TABLE IF NOT EXISTS {{.Database}}.derived_tip (
    run    Int64,
    folded DateTime64(6, 'UTC'),
    state  String CODEC(NONE)
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY tuple()
SETTINGS {{synced}};

-- folded is the fold's time when it closed the record, and reach classes how
-- long after its start that was. Spans are in microseconds from start.
CREATE TABLE IF NOT EXISTS {{.Database}}.derived_records (
    run          Int64 CODEC(ZSTD(1)),
    folded       DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    reach        UInt8 CODEC(ZSTD(1)),
    kind         LowCardinality(String) CODEC(ZSTD(1)),
    id           String CODEC(ZSTD(1)),
    start        DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    end          DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    reason       LowCardinality(String) CODEC(ZSTD(1)),
    cause        LowCardinality(String) CODEC(ZSTD(1)),
    network      LowCardinality(String) CODEC(ZSTD(1)),
    cell         LowCardinality(String) CODEC(ZSTD(1)),
    source       LowCardinality(String) CODEC(ZSTD(1)),
    type         LowCardinality(String) CODEC(ZSTD(1)),
    channel      Int64 CODEC(T64, ZSTD(1)),
    `group`      LowCardinality(String) CODEC(ZSTD(1)),
    origin       LowCardinality(String) CODEC(ZSTD(1)),
    unit         String CODEC(ZSTD(1)),
    peer         String CODEC(ZSTD(1)),
    priority     Int64 CODEC(T64, ZSTD(1)),
    encryption   LowCardinality(String) CODEC(ZSTD(1)),
    talkers      Array(String) CODEC(ZSTD(1)),
    heard_by     Array(LowCardinality(String)) CODEC(ZSTD(1)),
    span_cells   Array(LowCardinality(String)) CODEC(ZSTD(1)),
    span_offsets Array(Int64) CODEC(T64, ZSTD(1)),
    span_lengths Array(Int64) CODEC(T64, ZSTD(1)),
    emergency    String CODEC(ZSTD(1)),
    lost         UInt64 CODEC(ZSTD(1)),
    imported     Bool CODEC(ZSTD(1)),
    simulated    Bool CODEC(ZSTD(1)),
    stored       DateTime('UTC') DEFAULT now() CODEC(ZSTD(1))
)
ENGINE = {{engine "MergeTree"}}
PARTITION BY toYear(folded) % 4 * 100 + toMonth(folded)
ORDER BY (kind, reach, folded)
SETTINGS {{synced}};

-- The whole directory is one row, so that it changes all at once.
CREATE TABLE IF NOT EXISTS {{.Database}}.directory (
    loaded  DateTime64(6, 'UTC') DEFAULT now64(6),
    digest  String,
    entries String CODEC(ZSTD(1))
)
ENGINE = {{engine "ReplacingMergeTree" "loaded"}}
ORDER BY tuple()
SETTINGS {{synced}};

CREATE TABLE IF NOT EXISTS {{.Audit}}.access_log (
    time       DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    id         String,
    user       String CODEC(ZSTD(1)),
    address    String CODEC(ZSTD(1)),
    action     LowCardinality(String),
    parameters Map(String, String) CODEC(ZSTD(1)),
    stored     DateTime('UTC') DEFAULT now()
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY (time, id)
SETTINGS {{synced}};

{{define "time"}}parseDateTime64BestEffortOrNull({{.}}, 6, 'UTC'){{end}}
{{define "seconds"}}(toUnixTimestamp64Micro(end) - toUnixTimestamp64Micro(start)) / 1e6 AS seconds{{end}}

CREATE VIEW IF NOT EXISTS {{.Database}}.records AS
WITH (SELECT argMax((starts, runs), (version, writer)) FROM {{.Database}}.derived_head WHERE published) AS head
SELECT toString(kind) AS kind, id, start, toNullable(end) AS end, toString(reason) AS reason, toString(cause) AS cause,
    toString(network) AS network, toString(cell) AS cell, toString(source) AS source, toString(type) AS type, channel,
    toString(`group`) AS `group`, toString(origin) AS origin, unit, peer, priority, toString(encryption) AS encryption,
    talkers, CAST(heard_by, 'Array(String)') AS heard_by,
    CAST(arrayMap((c, o, l) -> (c, addMicroseconds(start, o), addMicroseconds(start, o + l)), span_cells, span_offsets, span_lengths),
        'Array(Tuple(cell String, start DateTime64(6, \'UTC\'), end Nullable(DateTime64(6, \'UTC\'))))') AS spans,
    emergency, lost, imported, simulated
FROM {{.Database}}.derived_records
WHERE (run, roundDown(toUnixTimestamp64Micro(folded), arrayPushFront(assumeNotNull(head).1, 0)))
    IN (SELECT arrayJoin(arrayZip(assumeNotNull(head).2, assumeNotNull(head).1)))
UNION ALL
SELECT r.kind, r.id, r.start, NULL, '', r.cause, r.network, r.cell, r.source, r.type, r.channel,
    r.`group`, r.origin, r.unit, r.peer, r.priority, r.encryption, r.talkers, r.heard_by,
    CAST(arrayMap(s -> (s.1, s.2, if(s.3 < 0, NULL, addMicroseconds(s.2, s.3))), r.spans),
        'Array(Tuple(cell String, start DateTime64(6, \'UTC\'), end Nullable(DateTime64(6, \'UTC\'))))'),
    r.emergency, toUInt64(0), r.imported, r.simulated
FROM (SELECT open FROM {{.Database}}.derived_head WHERE published ORDER BY version DESC, writer DESC LIMIT 1)
ARRAY JOIN open AS r;

CREATE VIEW IF NOT EXISTS {{.Database}}.calls AS
SELECT id, start, end, {{template "seconds"}}, reason, network, type, channel, `group`, origin, unit, peer, priority, encryption,
    arrayMap(s -> s.1, spans) AS cells, talkers, heard_by, imported, simulated
FROM {{.Database}}.records WHERE kind = 'call';

CREATE VIEW IF NOT EXISTS {{.Database}}.call_spans AS
SELECT *, {{template "seconds"}} FROM (
    SELECT id AS call, network, type, channel, `group`, span.1 AS cell, span.2 AS start, span.3 AS end
    FROM {{.Database}}.records ARRAY JOIN spans AS span WHERE kind = 'call'
);

CREATE VIEW IF NOT EXISTS {{.Database}}.emergencies AS
SELECT JSONExtractString(emergency, 'id') AS id, start, end, {{template "seconds"}}, reason, network, unit, cell,
    JSONExtract(emergency, 'signals', 'Array(String)') AS signals,
    JSONExtractString(emergency, 'channel_type') AS channel_type,
    {{template "time" "JSONExtractString(emergency, 'channel_at')"}} AS channel_at,
    {{template "time" "JSONExtractString(emergency, 'first_activation')"}} AS first_activation,
    JSONExtract(emergency, 'position', 'lat', 'Nullable(Float64)') AS lat,
    JSONExtract(emergency, 'position', 'lon', 'Nullable(Float64)') AS lon,
    JSONExtract(emergency, 'heard_in', 'Array(String)') AS heard_in, heard_by, imported, simulated
FROM {{.Database}}.records WHERE kind = 'emergency' AND reason != 'merged';

CREATE VIEW IF NOT EXISTS {{.Database}}.channels AS
SELECT start, end, {{template "seconds"}}, reason, network, cell, type, channel, `group`, origin
FROM {{.Database}}.records WHERE kind = 'channel';

CREATE VIEW IF NOT EXISTS {{.Database}}.fallbacks AS
SELECT start, end, {{template "seconds"}}, reason, network, cell, type AS mode
FROM {{.Database}}.records WHERE kind = 'fallback';

CREATE VIEW IF NOT EXISTS {{.Database}}.blind_spots AS
SELECT kind, start, end, {{template "seconds"}}, cause, reason, network, cell, source, lost
FROM {{.Database}}.records WHERE kind IN ('blind', 'gap');

CREATE VIEW IF NOT EXISTS {{.Database}}.links AS
SELECT start, end, {{template "seconds"}}, source, type AS state, cause
FROM {{.Database}}.records WHERE kind = 'link';

CREATE VIEW IF NOT EXISTS {{.Database}}.names AS
SELECT JSONExtractString(entry, 'type') AS type, JSONExtractString(entry, 'network') AS network,
    arrayJoin(arrayFilter(x -> x != '', [JSONExtractString(entry, 'id'), JSONExtractString(entry, 'alias')])) AS id,
    JSONExtractString(entry, 'name') AS name,
    JSONExtract(entry, 'position', 'lat', 'Nullable(Float64)') AS lat,
    JSONExtract(entry, 'position', 'lon', 'Nullable(Float64)') AS lon
FROM (SELECT argMax(entries, loaded) AS entries FROM {{.Database}}.directory)
ARRAY JOIN JSONExtractArrayRaw(entries) AS entry;
