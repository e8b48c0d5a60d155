"""Throw-away databases that hold copies of the `people` table, or of the flights tables."""

import shutil
from abc import ABC, abstractmethod
from pathlib import Path
from urllib.parse import urlsplit

import flights_data
from system import HERE, SERVERS, call, install, progress


def script(name: str) -> str:
    return (HERE / "data" / f"{name}.sql").read_text(encoding="utf-8")


class Database(ABC):
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        # A marker file is written for each finished copy, so that an interrupted load is never measured.
        self.loaded = directory / f"loaded-{type(self).__name__.lower()}"
        self.loaded.mkdir(exist_ok=True)

    def copy(self, rows: int, variant: str = "plain") -> str:
        """Returns the URL of a copy of the table, which is made on first use.

        Call this before a server connects to the plain copy: Postgres cannot clone a database in use.
        """
        name = f"{variant}_{rows}"
        if not (self.loaded / name).exists():
            progress(f"making {name}")
            self.create(name, rows, variant)
            (self.loaded / name).touch()
        return self.url(name)

    def flights(self, variant: str) -> str:
        """Returns the URL of a copy of the flights tables, which is made on first use."""
        name = f"{variant}_flights"
        if not (self.loaded / name).exists():
            progress(f"making {name}")
            self.create_empty(name)
            self.sql(self.url(name), flights_data.script(type(self).__name__.lower()))
            (self.loaded / name).touch()
        return self.url(name)

    def forget(self, variant: str) -> None:
        for marker in self.loaded.glob(f"{variant}_*"):
            marker.unlink()

    @abstractmethod
    def start(self) -> str:
        """Returns the database's name and version."""

    @abstractmethod
    def stop(self) -> None: ...

    @abstractmethod
    def url(self, name: str) -> str: ...

    @abstractmethod
    def sql(self, url: str, text: str) -> str: ...

    @abstractmethod
    def create_empty(self, name: str) -> None: ...

    @abstractmethod
    def create(self, name: str, rows: int, variant: str) -> None: ...

    @abstractmethod
    def warm(self, url: str) -> None:
        """Reads a copy into memory, so that no server's figures include the disk."""


class Postgres(Database):
    SETTINGS = (
        "shared_buffers=2GB",
        "work_mem=16MB",
        "random_page_cost=1.1",
        # These two only shorten the loading.
        "maintenance_work_mem=512MB",
        "max_wal_size=8GB",
    )

    def start(self) -> str:
        install("postgresql")
        options = [word for setting in self.SETTINGS for word in ("-c", setting)]
        self.admin = call(SERVERS / "postgres", "start", self.directory, *options)
        return "Postgres " + self.sql(self.admin, "SHOW server_version").split()[0]

    def stop(self) -> None:
        call(SERVERS / "postgres", "stop", self.directory)

    def url(self, name: str) -> str:
        return f"{self.admin.rpartition('/')[0]}/{name}"

    def sql(self, url: str, text: str) -> str:
        return call("psql", "-XqAt", "-v", "ON_ERROR_STOP=1", url, stdin=f"SET client_min_messages = error;\n{text}")

    def create_empty(self, name: str) -> None:
        self.sql(self.admin, f"DROP DATABASE IF EXISTS {name}; CREATE DATABASE {name}")

    def create(self, name: str, rows: int, variant: str) -> None:
        if variant == "plain":
            self.create_empty(name)
            self.sql(self.url(name), f"\\set rows {rows}\n{script('postgres')}")
            return
        self.copy(rows)
        self.sql(self.admin, f"DROP DATABASE IF EXISTS {name}; CREATE DATABASE {name} TEMPLATE plain_{rows}")
        if variant == "trigram":
            self.sql(self.url(name), script("trigram"))

    def warm(self, url: str) -> None:
        self.sql(
            url,
            """CREATE EXTENSION IF NOT EXISTS pg_prewarm;
            SELECT pg_prewarm(oid) FROM pg_class
            WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i');
            CHECKPOINT;""",
        )


class Mariadb(Database):
    def start(self) -> str:
        install("mariadb-server")
        self.admin = call(SERVERS / "mariadb", "start", self.directory, "--innodb-buffer-pool-size=2G")
        return "MariaDB " + self.sql(self.admin, "SELECT version()").partition("-")[0]

    def stop(self) -> None:
        call(SERVERS / "mariadb", "stop", self.directory)

    def url(self, name: str) -> str:
        return f"{self.admin.rpartition('/')[0]}/{name}"

    def sql(self, url: str, text: str) -> str:
        parts = urlsplit(url)
        return call(
            "mariadb", "--no-defaults", "-N", "-uroot", "-h127.0.0.1", f"-P{parts.port}", parts.path[1:], stdin=text
        )

    def create_empty(self, name: str) -> None:
        self.sql(self.admin, f"CREATE OR REPLACE DATABASE {name}")

    def create(self, name: str, rows: int, variant: str) -> None:
        self.create_empty(name)
        self.sql(self.url(name), f"SET @rows = {rows};\n{script('mariadb')}")

    def warm(self, url: str) -> None:
        indexes = ("PRIMARY", "people_name_id", "people_city_id", "people_salary_id", "people_hired_id")
        self.sql(url, "".join(f"SELECT count(*) FROM people FORCE INDEX ({index});" for index in indexes))


class Sqlite(Database):
    def start(self) -> str:
        install("sqlite3")
        return "SQLite"  # the version that matters is the one inside people-server

    def stop(self) -> None:
        pass

    def url(self, name: str) -> str:
        return str(self.directory / f"{name}.db")

    def sql(self, url: str, text: str) -> str:
        return call("sqlite3", "-bail", "-cmd", "PRAGMA trusted_schema = ON", url, stdin=text)

    def create_empty(self, name: str) -> None:
        for stale in self.directory.glob(f"{name}.db*"):
            stale.unlink()

    def create(self, name: str, rows: int, variant: str) -> None:
        self.create_empty(name)
        if variant == "plain":
            call("sqlite3", "-bail", "-cmd", f".parameter set @rows {rows}", self.url(name), stdin=script("sqlite"))
        else:
            shutil.copyfile(self.copy(rows), self.url(name))

    def warm(self, url: str) -> None:
        with open(url, "rb") as file:
            while file.read(1 << 20):
                pass


DATABASES: dict[str, type[Database]] = {"postgres": Postgres, "sqlite": Sqlite, "mariadb": Mariadb}
