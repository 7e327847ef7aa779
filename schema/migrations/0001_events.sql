{{define "log"}}
-- Delivery is at least once, so this table can hold copies until they merge.
-- The chain is in the key so that two different events with one identity are
-- both kept for verify, and of two copies the first stored wins.
--
-- Partitions are months on a ring of four years. Copies always share one, and
-- no clock, however wrong, can make more than 48.
CREATE TABLE IF NOT EXISTS {{.}}.event_log (
    time          DateTime64(6, 'UTC') CODEC(Delta, ZSTD(1)),
    source        LowCardinality(String) CODEC(ZSTD(1)),
    epoch         UInt64 CODEC(ZSTD(1)),
    seq           UInt64 CODEC(T64, ZSTD(1)),
    protocol      LowCardinality(String) CODEC(ZSTD(1)),
    kind          LowCardinality(String) CODEC(ZSTD(1)),
    network       LowCardinality(String) CODEC(ZSTD(1)),
    cell          LowCardinality(String) CODEC(ZSTD(1)),
    pdu           LowCardinality(String) CODEC(ZSTD(1)),
    part          Int32 CODEC(ZSTD(1)),
    state         LowCardinality(String) CODEC(ZSTD(1)),
    reason        LowCardinality(String) CODEC(ZSTD(1)),
    mode          LowCardinality(String) CODEC(ZSTD(1)),
    signal        LowCardinality(String) CODEC(ZSTD(1)),
    unit          String CODEC(ZSTD(1)),
    peer          String CODEC(ZSTD(1)),
    `group`       LowCardinality(String) CODEC(ZSTD(1)),
    origin        LowCardinality(String) CODEC(ZSTD(1)),
    call          String CODEC(ZSTD(1)),
    call_type     LowCardinality(String) CODEC(ZSTD(1)),
    channel       Int32 CODEC(T64, ZSTD(1)),
    priority      Int32 CODEC(T64, ZSTD(1)),
    encryption    LowCardinality(String) CODEC(ZSTD(1)),
    status        Nullable(Int32) CODEC(ZSTD(1)),
    level         Int32 CODEC(ZSTD(1)),
    dbm           Int32 CODEC(ZSTD(1)),
    text          String CODEC(ZSTD(1)),
    entries       Array(Tuple(id Int32, `group` String, cell String, type String, priority Int32, umbrella Bool,
                              members Array(String))) CODEC(ZSTD(1)),
    -- These four have one element or none, which costs a row less than a
    -- Nullable column for each field.
    position      Array(Tuple(lat Float64, lon Float64, accuracy_m Int32)) CODEC(ZSTD(1)),
    reception     Array(Tuple(frames Int32, lost Int32)) CODEC(ZSTD(1)),
    health        Array(Tuple(collector String, interval_ms Int32, backlog Int32, journal_used Int32)) CODEC(ZSTD(1)),
    gap           Array(Tuple(epoch UInt64, first UInt64, last UInt64, `from` DateTime64(6, 'UTC'),
                              until DateTime64(6, 'UTC'))) CODEC(ZSTD(1)),
    details       Map(String, String) CODEC(ZSTD(1)),
    imported      Bool CODEC(ZSTD(1)),
    simulated     Bool CODEC(ZSTD(1)),
    clock_suspect Bool CODEC(ZSTD(1)),
    redacted      Bool CODEC(ZSTD(1)),
    raw           String CODEC(ZSTD(1)),
    chain         FixedString(12) CODEC(NONE),
    stored        DateTime('UTC') DEFAULT now() CODEC(ZSTD(1)),
    seniority     UInt32 MATERIALIZED bitNot(toUInt32(stored)) CODEC(ZSTD(1)),

    id            String ALIAS concat(source, '/', leftPad(lower(hex(epoch)), 16, '0'), '/', toString(seq)),
    lat           Nullable(Float64) ALIAS if(empty(position), NULL, position[1].1),
    lon           Nullable(Float64) ALIAS if(empty(position), NULL, position[1].2),
    accuracy_m    Nullable(Int32) ALIAS if(empty(position), NULL, position[1].3),
    frames        Nullable(Int32) ALIAS if(empty(reception), NULL, reception[1].1),
    frames_lost   Nullable(Int32) ALIAS if(empty(reception), NULL, reception[1].2),
    collector     Nullable(String) ALIAS if(empty(health), NULL, health[1].1),
    backlog       Nullable(Int32) ALIAS if(empty(health), NULL, health[1].3),
    journal_used  Nullable(Int32) ALIAS if(empty(health), NULL, health[1].4),

    -- They spare the search for a rare kind, or for one unit, most of a long range.
    INDEX by_kind kind TYPE set(64) GRANULARITY 1,
    INDEX by_unit (unit, peer) TYPE bloom_filter(0.02) GRANULARITY 1
)
ENGINE = {{engine "ReplacingMergeTree" "seniority"}}
PARTITION BY toYear(time) % 4 * 100 + toMonth(time)
PRIMARY KEY time
ORDER BY (time, source, epoch, seq, chain)
SETTINGS {{synced}}, min_bytes_for_wide_part = 67108864;

CREATE VIEW IF NOT EXISTS {{.}}.events AS
SELECT id, time, source, epoch, seq, protocol, kind, network, cell, pdu, part, state, reason, mode, signal,
    unit, peer, `group`, origin, call, call_type, channel, priority, encryption, status, level, dbm, text, entries,
    lat, lon, accuracy_m, frames, frames_lost, collector, backlog, journal_used, gap, details,
    imported, simulated, clock_suspect, redacted, lower(hex(l.raw)) AS raw, lower(hex(l.chain)) AS chain, stored
FROM {{.}}.event_log AS l FINAL;

-- Which sequence numbers have been stored, or declared lost. It is written
-- after the events, and outlives them.
CREATE TABLE IF NOT EXISTS {{.}}.runs (
    batch    UInt64,
    source   LowCardinality(String),
    epoch    UInt64,
    first    UInt64,
    last     UInt64,
    lost     Bool,
    earliest DateTime64(6, 'UTC')
)
ENGINE = {{engine "MergeTree"}}
ORDER BY batch
SETTINGS {{synced}};

CREATE TABLE IF NOT EXISTS {{.}}.set_aside_log (
    digest  UInt64 MATERIALIZED sipHash64(subject, body),
    subject String,
    reason  String,
    body    String CODEC(ZSTD(1)),
    stored  DateTime('UTC') DEFAULT now()
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY digest
SETTINGS {{synced}};

CREATE VIEW IF NOT EXISTS {{.}}.set_aside AS
SELECT stored, subject, reason, body FROM {{.}}.set_aside_log FINAL;
{{end}}

{{template "log" .Database}}
{{template "log" .Audit}}

CREATE TABLE IF NOT EXISTS {{.Database}}.alert_log (
    id          String,
    time        DateTime64(6, 'UTC'),
    kind        LowCardinality(String),
    alert_id    String,
    name        LowCardinality(String),
    status      LowCardinality(String),
    labels      Map(String, String),
    annotations Map(String, String),
    starts_at   DateTime64(6, 'UTC'),
    ends_at     Nullable(DateTime64(6, 'UTC')),
    late        Bool,
    receiver    LowCardinality(String),
    outcome     LowCardinality(String),
    attempts    Int32,
    error       String,
    stored      DateTime('UTC') DEFAULT now()
)
ENGINE = {{engine "ReplacingMergeTree"}}
ORDER BY id
SETTINGS {{synced}};

CREATE VIEW IF NOT EXISTS {{.Database}}.alerts AS
SELECT * FROM {{.Database}}.alert_log FINAL;

-- Each change of the retention, with how far the earlier ones had reached.
CREATE TABLE IF NOT EXISTS {{.Database}}.retention (
    at             DateTime64(6, 'UTC') DEFAULT now64(6),
    days           UInt32,
    expired_before DateTime('UTC')
)
ENGINE = {{engine "MergeTree"}}
ORDER BY at
SETTINGS {{synced}};
