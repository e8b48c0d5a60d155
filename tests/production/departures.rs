//! A workbook is written only after its last row, yet its export stops when the client leaves.

use std::{
    io::Cursor,
    net::{Shutdown, SocketAddr},
    sync::{
        atomic::{AtomicUsize, Ordering::SeqCst},
        mpsc,
    },
    thread,
    time::Duration,
};

use actix_web::{App, HttpServer, dev::ServerHandle, rt::System};
use calamine::{Reader, Xlsx};
use datagrid::{DataGrid, GridValue};
use datagrid_actix::{Gate, GridService};
use datagrid_tests::database::{Database, Engine};
use diesel::{
    prelude::*,
    r2d2::{ConnectionManager, Pool},
};
use socket2::SockRef;

use crate::support::{
    DEADLINE,
    app::within,
    entries::{self, entries as table},
    eventually,
    http::{Client, Download},
};

const ROW_TIME: Duration = Duration::from_millis(2);
const EXPORT: &str = "/slow/export.xlsx";

/// The rows that each test's export has read. A row finds its counter by the number in its note.
static ROWS_READ: [AtomicUsize; 4] = [const { AtomicUsize::new(0) }; 4];

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = table)]
struct Slow {
    id: i32,
    #[diesel(deserialize_as = String)]
    note: Counted,
}

#[derive(GridValue)]
struct Counted(String);

impl From<String> for Counted {
    fn from(note: String) -> Self {
        ROWS_READ[note.parse::<usize>().unwrap()].fetch_add(1, SeqCst);
        thread::sleep(ROW_TIME);
        Self(note)
    }
}

struct Server {
    client: Client,
    pool: Pool<ConnectionManager<SqliteConnection>>,
    rows_read: &'static AtomicUsize,
    handle: ServerHandle,
    _database: Database,
}

impl Server {
    fn start(counter: usize, rows: usize, allows_half_close: bool) -> Self {
        let database = entries::database(Engine::Sqlite, rows);
        database.execute(&format!("UPDATE entries SET note = '{counter}'"));
        let pool = Pool::builder()
            .max_size(1)
            .build(ConnectionManager::new(&database.url))
            .unwrap();
        let grid = datagrid::Grid::new().limits(within(DEADLINE));
        let service = GridService::<Slow>::new("/slow", pool.clone())
            .grid(grid)
            .gate(Gate::new(1))
            .export();
        let (started, start) = mpsc::channel::<(SocketAddr, ServerHandle)>();
        let serve = async move || {
            let server = HttpServer::new(move || App::new().service(service.clone()))
                .workers(1)
                .disable_signals();
            let server = server
                .h1_allow_half_closed(allows_half_close)
                .bind(("127.0.0.1", 0))
                .unwrap();
            let (address, server) = (server.addrs()[0], server.run());
            started.send((address, server.handle())).unwrap();
            server.await.unwrap();
        };
        thread::spawn(|| System::new().block_on(serve()));
        let (address, handle) = start.recv().unwrap();
        Self {
            client: Client(address),
            pool,
            rows_read: &ROWS_READ[counter],
            handle,
            _database: database,
        }
    }

    /// Leaves once the export is under way, and returns how long its rows took from then on.
    fn time_wasted(&self, resets: bool) -> Duration {
        let stream = self.client.send("GET", EXPORT, b"");
        eventually("the export starts", || self.rows_read.load(SeqCst) > 0);
        SockRef::from(&stream)
            .set_linger(resets.then_some(Duration::ZERO))
            .unwrap();
        drop(stream);
        let before = self.rows_read.load(SeqCst);
        eventually("the connection is back in the pool", || {
            self.pool.state().idle_connections == 1
        });
        ROW_TIME * (self.rows_read.load(SeqCst) - before) as u32
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.handle.stop(false));
    }
}

/// These take a minute to read.
const MANY_ROWS: usize = 30_000;

#[test]
fn a_closed_connection_is_noticed_within_seconds() {
    assert!(Server::start(0, MANY_ROWS, true).time_wasted(false) < Duration::from_secs(8));
}

#[test]
fn a_reset_connection_is_noticed_at_once() {
    assert!(Server::start(1, MANY_ROWS, true).time_wasted(true) < Duration::from_millis(1_500));
}

#[test]
fn a_server_without_half_closes_notices_at_once() {
    assert!(Server::start(2, MANY_ROWS, false).time_wasted(false) < Duration::from_millis(1_500));
}

#[test]
fn a_half_closed_connection_gets_the_whole_slow_workbook() {
    let server = Server::start(3, 2_000, true);
    let stream = server.client.send("GET", EXPORT, b"");
    stream.shutdown(Shutdown::Write).unwrap();
    let response = Download::new(stream).finish();
    assert!(response.is_whole && response.body.starts_with(b"PK\x03\x04"));
    let sheet = Xlsx::new(Cursor::new(response.body))
        .unwrap()
        .worksheet_range("Sheet1")
        .unwrap();
    assert_eq!(sheet.height(), 2_001);
}
