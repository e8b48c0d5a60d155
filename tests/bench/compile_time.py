#!/usr/bin/env python3
"""Compares the time to compile an application with twenty grids against the same one without.

Both have the same Diesel structs and one route for each. Without datagrid, that route only loads
the rows. Figures are the compiler's CPU seconds for the application crate alone, in a debug build:
the least of several, since a busy machine only adds to them.
"""

import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
GRIDS = 20
REPEATS = 7
TYPES = [
    ("Text", "String"),
    ("Nullable<Text>", "Option<String>"),
    ("BigInt", "i64"),
    ("Double", "f64"),
    ("Bool", "bool"),
    ("Date", "chrono::NaiveDate"),
    ("Nullable<Integer>", "Option<i32>"),
]
MANIFEST = f"""
[package]
name = "twenty-grids"
edition = "2024"

[dependencies]
actix-web = {{ version = "4", default-features = false, features = ["macros"] }}
chrono = {{ version = "0.4", default-features = false }}
datagrid = {{ path = "{ROOT}/datagrid" }}
datagrid-actix = {{ path = "{ROOT}/datagrid-actix", features = ["sqlite", "chrono"] }}
diesel = {{ version = "2.4", features = ["sqlite", "r2d2", "chrono"] }}
libsqlite3-sys = {{ version = "0.40", features = ["bundled"] }}

# Cargo builds a dependency from a registry in this way, and one from a path only when told to.
[profile.dev.package."*"]
incremental = false
"""


def model(number: int, with_grid: bool) -> str:
    """A table of 15 columns, its struct, and a function that mounts its route."""
    columns = [(f"c{at}", *TYPES[(at + number + at * (number // 7)) % len(TYPES)]) for at in range(14)]
    route = (
        f'config.service(datagrid_actix::GridService::<Row>::new("/t{number}", pool.clone()).page().export());'
        if with_grid
        else f"""let pool = pool.clone();
            config.route("/t{number}", actix_web::web::get().to(move || {{
                let rows = Row::query().load(&mut pool.get().unwrap()).unwrap();
                async move {{ rows.len().to_string() }}
            }}));"""
    )
    return f"""mod m{number} {{
        use diesel::prelude::*;
        diesel::table! {{ t {{ id -> Integer, {", ".join(f"{name} -> {sql}" for name, sql, _ in columns)} }} }}
        #[derive(HasQuery{", datagrid::DataGrid" if with_grid else ""})]
        #[diesel(table_name = t)]
        pub struct Row {{ id: i32, {", ".join(f"{name}: {rust}" for name, _, rust in columns)} }}
        pub fn mount(config: &mut actix_web::web::ServiceConfig, pool: &crate::Pool) {{ {route} }}
    }}"""


def application(with_grid: bool, port: int) -> str:
    mounts = "".join(f"m{number}::mount(config, &pool);" for number in range(GRIDS))
    return f"""#![allow(dead_code)]
        {"".join(model(number, with_grid) for number in range(GRIDS))}
        type Pool = diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<diesel::SqliteConnection>>;
        #[actix_web::main]
        async fn main() -> std::io::Result<()> {{
            let pool = Pool::new(diesel::r2d2::ConnectionManager::new(":memory:")).unwrap();
            let app = move || actix_web::App::new().configure(|config| {{ {mounts} }});
            actix_web::HttpServer::new(app).bind(("127.0.0.1", {port}))?.run().await
        }}"""


def build(folder: Path, target: Path, source: str) -> float:
    (folder / "src/main.rs").write_text(source)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["cargo", "build", "--quiet", "--target-dir", str(target)], cwd=folder, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "compile-time"
    seconds: dict[tuple[str, bool], list[float]] = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "src").mkdir()
        (folder / "Cargo.toml").write_text(MANIFEST)
        shutil.copy(ROOT / "Cargo.lock", folder)
        build(folder, target, "fn main() {}")
        for with_grid in [False, True] * REPEATS:
            for stale in (target / "debug/incremental").glob("twenty_grids-*"):
                shutil.rmtree(stale)
            for step, port in ("first build", 8080), ("rebuild after an edit in `main`", 8081):
                seconds.setdefault((step, with_grid), []).append(build(folder, target, application(with_grid, port)))
    print("| CPU seconds | without | with | ratio |\n|---|--:|--:|--:|")
    for step in dict.fromkeys(step for step, _ in seconds):
        without, ours = (min(seconds[step, with_grid]) for with_grid in (False, True))
        print(f"| {step} | {without:.1f} | {ours:.1f} | {ours / without:.2f}x |")


if __name__ == "__main__":
    main()
