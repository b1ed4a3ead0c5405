"""The centre's first migration: stations, copies of their records, and notices."""

SCRIPT = """
CREATE SCHEMA spectraqc;
SET LOCAL search_path = spectraqc, pg_temp;  -- which the functions keep

CREATE TABLE migrations (name text PRIMARY KEY, applied timestamptz NOT NULL DEFAULT now());

CREATE TABLE stations (
    station integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    key text NOT NULL UNIQUE,
    role name NOT NULL UNIQUE
);

-- A copy of a station's record. A station has a second only if its record forked.
CREATE TABLE chains (
    chain integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    station integer NOT NULL REFERENCES stations,
    generation integer NOT NULL,
    reason text,
    opened_by name NOT NULL DEFAULT session_user,
    opened timestamptz NOT NULL DEFAULT now(),
    UNIQUE (station, generation)
);

CREATE VIEW copies AS
SELECT chain, name AS station, key, role, generation, reason,
    generation < max(generation) OVER (PARTITION BY stations.station) AS superseded
FROM chains JOIN stations USING (station);

-- What a station last said of itself. This alone is no part of the record, and changes.
CREATE TABLE contacts (
    chain integer PRIMARY KEY REFERENCES chains,
    seen timestamptz,
    written bigint,  -- rows in the station's record
    held bigint NOT NULL DEFAULT 0,  -- and in this copy
    refused timestamptz,
    refusal text
) WITH (fillfactor = 50);

CREATE TABLE decisions (
    seq bigint NOT NULL,
    link bigint NOT NULL,
    frame bigint NOT NULL,
    part bigint NOT NULL,
    value float8,
    interval_low float8,
    interval_high float8,
    full_scale float8,
    received timestamptz NOT NULL DEFAULT now(),
    chain integer NOT NULL,
    time_utc text NOT NULL,
    instrument text NOT NULL,
    sample_id text NOT NULL,
    expected text,
    lot text,
    container text,
    purpose text NOT NULL,
    method_hash text NOT NULL,
    verdict text NOT NULL,
    identity text,
    reasons text NOT NULL,
    scores text NOT NULL,
    operator text NOT NULL,
    software text NOT NULL,
    run text NOT NULL,
    source_key text,
    acquired_utc text NOT NULL,
    metadata text NOT NULL,
    axis_hash text,
    dark_hash text,
    reference_hash text,
    cube_hash text,
    layout text,
    hash text NOT NULL,
    lot_key text,
    supplier_key text,
    raw bytea,
    PRIMARY KEY (chain, seq)
);
CREATE INDEX ON decisions (chain, instrument, seq) WHERE value IS NOT NULL;
CREATE INDEX ON decisions (lot_key) WHERE lot_key IS NOT NULL;
CREATE INDEX ON decisions (supplier_key) WHERE supplier_key IS NOT NULL;
CREATE INDEX ON decisions (chain, seq) WHERE cube_hash IS NOT NULL;
CREATE INDEX ON decisions (chain, seq) WHERE verdict IN ('fail', 'review');

CREATE TABLE events (
    seq bigint NOT NULL,
    link bigint NOT NULL,
    received timestamptz NOT NULL DEFAULT now(),
    chain integer NOT NULL,
    time_utc text NOT NULL,
    kind text NOT NULL,
    instrument text,
    run text,
    subject text,
    detail text NOT NULL,
    hash text NOT NULL,
    lot_key text,
    supplier_key text,
    PRIMARY KEY (chain, seq)
);
CREATE INDEX ON events (kind, chain, seq);
CREATE INDEX ON events (subject, chain) WHERE subject IS NOT NULL;
CREATE INDEX ON events (lot_key) WHERE lot_key IS NOT NULL;
CREATE INDEX ON events (supplier_key) WHERE supplier_key IS NOT NULL;

-- Each chain has its own, so that no station can take the place of another's. They come in parts.
CREATE TABLE blobs (
    chain integer NOT NULL,
    hash text NOT NULL,
    part bigint NOT NULL,
    kind text NOT NULL CHECK (kind <> 'password'),
    content bytea NOT NULL,
    PRIMARY KEY (chain, hash, part)
);

-- Releases and withdrawals of methods. Stations trust the signature, and not this table.
CREATE TABLE notices (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    text text NOT NULL,
    signature text NOT NULL,
    method bytea
);

-- Noise does not compress, and trying is slow.
ALTER TABLE decisions ALTER raw SET STORAGE EXTERNAL;
ALTER TABLE blobs ALTER content SET STORAGE EXTERNAL;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE 'the record is append-only';
END $$;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY
        ARRAY['migrations', 'stations', 'chains', 'decisions', 'events', 'blobs', 'notices']
    LOOP
        EXECUTE format(
            'CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON %I '
            'EXECUTE FUNCTION refuse_change()', name);
    END LOOP;
END $$;

CREATE FUNCTION own_chain() RETURNS integer
LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
DECLARE
    own integer := (
        SELECT chain FROM chains JOIN stations USING (station)
        WHERE role = session_user ORDER BY generation DESC LIMIT 1);
BEGIN
    IF own IS NULL THEN
        RAISE 'the role % is not that of an enrolled station', session_user;
    END IF;
    RETURN own;
END $$;

-- Row-level security would rule out COPY, so each statement is checked as a whole.
CREATE FUNCTION check_appended() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
    own integer := own_chain();
    run record;
    follows boolean;
BEGIN
    IF EXISTS (SELECT FROM appended WHERE chain <> own) THEN
        RAISE 'a station may append only to its own record';
    END IF;
    IF TG_TABLE_NAME <> 'blobs' THEN
        SELECT min(seq) AS first, max(seq) - min(seq) + 1 = count(*) AS whole
        INTO run FROM appended;
        EXECUTE format('SELECT $2 = 1 OR EXISTS (SELECT FROM %I WHERE chain = $1 AND seq = $2 - 1)',
            TG_TABLE_NAME) INTO follows USING own, run.first;
        IF run.first IS NOT NULL AND NOT (run.whole AND follows) THEN
            RAISE 'these % would leave a gap', TG_TABLE_NAME;
        END IF;
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER own_rows AFTER INSERT ON decisions REFERENCING NEW TABLE AS appended
EXECUTE FUNCTION check_appended();
CREATE TRIGGER own_rows AFTER INSERT ON events REFERENCING NEW TABLE AS appended
EXECUTE FUNCTION check_appended();
CREATE TRIGGER own_rows AFTER INSERT ON blobs REFERENCING NEW TABLE AS appended
EXECUTE FUNCTION check_appended();

-- Where a copy ends. It is read from the rows themselves, so the two cannot disagree.
CREATE FUNCTION head(of_chain integer, OUT decisions bigint, OUT events bigint, OUT hash text,
    OUT time_utc text)
LANGUAGE sql STABLE SET search_path FROM CURRENT AS $$
    WITH decision AS (
        SELECT seq, link, hash, time_utc FROM decisions
        WHERE chain = of_chain ORDER BY seq DESC LIMIT 1
    ), event AS (
        SELECT seq, link, hash, time_utc FROM events
        WHERE chain = of_chain ORDER BY seq DESC LIMIT 1
    )
    SELECT coalesce(decision.seq, 0), coalesce(event.seq, 0), coalesce(last.hash, repeat('0', 64)),
        last.time_utc
    FROM (SELECT) AS always LEFT JOIN decision ON true LEFT JOIN event ON true
    LEFT JOIN (TABLE decision UNION ALL TABLE event ORDER BY link DESC LIMIT 1) AS last ON true
$$;

-- The rest is all that a station can ask, and each answers of the caller's own chain.

-- Takes the chain for this transaction, and says where it ends.
CREATE FUNCTION resume(OUT chain integer, OUT station text, OUT decisions bigint,
    OUT events bigint, OUT hash text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    chain := own_chain();
    PERFORM FROM contacts WHERE contacts.chain = resume.chain FOR UPDATE;
    SELECT name INTO station FROM stations WHERE role = session_user;
    SELECT head.decisions, head.events, head.hash INTO decisions, events, hash FROM head(chain);
END $$;

CREATE FUNCTION check_in(rows_written bigint) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
    UPDATE contacts SET seen = now(), written = rows_written,
        held = greatest(held, (SELECT decisions + events FROM head(chain)))
    WHERE chain = (SELECT own_chain())
$$;

CREATE FUNCTION report_refusal(why text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
    UPDATE contacts SET refused = now(), refusal = left(why, 1000)
    WHERE chain = (SELECT own_chain())
$$;

CREATE FUNCTION lacking(hashes text[]) RETURNS SETOF text
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT wanted FROM unnest(hashes) AS wanted
    WHERE NOT EXISTS (SELECT FROM blobs WHERE chain = (SELECT own_chain()) AND hash = wanted)
$$;

CREATE FUNCTION next_cube(after bigint) RETURNS TABLE (seq bigint, hash text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
    SELECT seq, cube_hash FROM decisions
    WHERE chain = (SELECT own_chain()) AND seq > after AND cube_hash IS NOT NULL
        AND NOT EXISTS (SELECT FROM blobs WHERE blobs.chain = decisions.chain AND hash = cube_hash)
    ORDER BY seq LIMIT 1
$$;

REVOKE ALL ON ALL FUNCTIONS IN SCHEMA spectraqc FROM PUBLIC;
GRANT USAGE ON SCHEMA spectraqc TO {stations}, {readers};
GRANT SELECT ON ALL TABLES IN SCHEMA spectraqc TO {readers};
GRANT EXECUTE ON FUNCTION head TO {readers};
GRANT SELECT ON migrations, notices TO {stations};
GRANT EXECUTE ON FUNCTION resume, check_in, report_refusal, lacking, next_cube TO {stations};
GRANT INSERT ON blobs TO {stations};
GRANT INSERT (  -- all but `received`, which is by the centre's clock
    chain, seq, link, time_utc, instrument, sample_id, expected, lot, container, purpose,
    method_hash, verdict, identity, value, interval_low, interval_high, reasons, scores, operator,
    software, run, frame, part, source_key, acquired_utc, metadata, axis_hash, dark_hash,
    reference_hash, cube_hash, full_scale, layout, hash, raw, lot_key, supplier_key
) ON decisions TO {stations};
GRANT INSERT (
    chain, seq, link, time_utc, kind, instrument, run, subject, detail, hash, lot_key, supplier_key
) ON events TO {stations};
"""
