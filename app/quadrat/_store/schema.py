"""The project file's tables, and the steps from each released format to the next.

A released step is never edited: a change of format is a new step at the end of `MIGRATIONS`.
"""

import json
import sqlite3
import uuid
from collections.abc import Callable

APPLICATION_ID = 0x51445254  # "QDRT"

_VERSION_1 = """
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE classes (
    id INTEGER PRIMARY KEY, position INTEGER NOT NULL, name TEXT NOT NULL, colour TEXT NOT NULL,
    countable INTEGER NOT NULL, code TEXT NOT NULL, group_name TEXT NOT NULL
);
CREATE TABLE photos (
    id INTEGER PRIMARY KEY, identity TEXT NOT NULL, path TEXT NOT NULL, fingerprint TEXT NOT NULL,
    size INTEGER NOT NULL, modified_ns INTEGER NOT NULL, width INTEGER NOT NULL, height INTEGER NOT NULL,
    orientation INTEGER NOT NULL, in_survey INTEGER NOT NULL, region TEXT, height_cm REAL
);
CREATE TABLE left_out (path TEXT PRIMARY KEY, reason TEXT NOT NULL);
CREATE TABLE fields (name TEXT PRIMARY KEY, by_photo TEXT NOT NULL);
CREATE TABLE predictors (id INTEGER PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE predictions (
    predictor INTEGER NOT NULL, photo INTEGER NOT NULL, failure TEXT, capped INTEGER NOT NULL,
    whole BLOB, in_region BLOB, in_own_region BLOB, PRIMARY KEY (predictor, photo)
);
CREATE TABLE sketches (
    predictor INTEGER NOT NULL, photo INTEGER NOT NULL, kind TEXT NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (predictor, photo)
);
CREATE TABLE annotations (
    photo INTEGER PRIMARY KEY, kind TEXT NOT NULL, measured TEXT NOT NULL, checksum INTEGER NOT NULL,
    source TEXT NOT NULL, beforehand INTEGER NOT NULL, prefilled INTEGER NOT NULL, edited INTEGER NOT NULL,
    seconds REAL NOT NULL, finished_at TEXT NOT NULL, data BLOB NOT NULL
);
CREATE TABLE drafts (
    photo INTEGER PRIMARY KEY, kind TEXT NOT NULL, prefilled INTEGER NOT NULL, edited INTEGER NOT NULL,
    seconds REAL NOT NULL, data BLOB NOT NULL
);
CREATE TABLE queue (name TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE log (id INTEGER PRIMARY KEY, time TEXT NOT NULL, annotated INTEGER NOT NULL, text TEXT NOT NULL)
"""

_VERSION_2 = """
ALTER TABLE photos ADD COLUMN place TEXT;
ALTER TABLE annotations ADD COLUMN provenance TEXT NOT NULL DEFAULT '{}';
ALTER TABLE drafts ADD COLUMN provenance TEXT NOT NULL DEFAULT '{}';
ALTER TABLE drafts ADD COLUMN outline TEXT NOT NULL DEFAULT '';
ALTER TABLE queue RENAME TO queue_1;
CREATE TABLE queue (
    stratum TEXT NOT NULL, name TEXT NOT NULL, data BLOB NOT NULL, PRIMARY KEY (stratum, name)
);
INSERT INTO queue SELECT '', name, data FROM queue_1;
DROP TABLE queue_1;
CREATE TABLE learned (name TEXT PRIMARY KEY, basis TEXT NOT NULL, data BLOB NOT NULL);
CREATE TABLE sources (fingerprint TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE rechecks (
    id INTEGER PRIMARY KEY, photo INTEGER NOT NULL, kind TEXT NOT NULL, provenance TEXT NOT NULL,
    seconds REAL NOT NULL, finished_at TEXT NOT NULL, data BLOB NOT NULL
)
"""

FEATURES: frozenset[str] = frozenset({"structure", "rounds", "tiles", "frames"})
"""The optional parts of the format that this release understands. See `Settings.features`."""


def _run(connection: sqlite3.Connection, script: str) -> None:
    # executescript would commit the transaction that makes a migration all or nothing.
    for statement in script.split(";"):
        connection.execute(statement)


def _to_version_1(connection: sqlite3.Connection) -> None:
    _run(connection, _VERSION_1)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _to_version_2(connection: sqlite3.Connection) -> None:
    _run(connection, _VERSION_2)
    # A format 1 backup is restored with the id that its project has been given since.
    connection.execute(
        "INSERT OR IGNORE INTO settings VALUES ('project_id', ?)", [json.dumps(uuid.uuid4().hex)]
    )
    # Backups are told apart by revision, and the one of the file before this step must stay.
    connection.execute("REPLACE INTO settings VALUES ('revision', ?)", [json.dumps(uuid.uuid4().hex[:12])])


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_to_version_1, _to_version_2]
"""Step k takes a file from format k to format k + 1; an empty file is format 0."""


def current_version() -> int:
    return len(MIGRATIONS)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a file up to the current format, whole or not at all."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        for step in MIGRATIONS[version:]:
            step(connection)
        connection.execute(f"PRAGMA user_version = {current_version()}")
