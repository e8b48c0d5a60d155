//! Services on one pool share a default gate, and services on different pools do not.

use std::{
    sync::{
        Arc, RwLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use actix_web::{
    App,
    rt::System,
    test::{TestRequest, call_service, init_service},
};
use datagrid::Grid;
use datagrid_actix::{GridService, Source};
use datagrid_tests::database::Engine;
use diesel::{SqliteConnection, r2d2};
use diesel_async::{
    pooled_connection::{AsyncDieselConnectionManager, bb8, deadpool},
    sync_connection_wrapper::SyncConnectionWrapper,
};

use crate::support::{
    entries::{self, Entry},
    eventually,
};

type AsyncManager = AsyncDieselConnectionManager<SyncConnectionWrapper<SqliteConnection>>;

/// The default gate lets three requests into a pool of this size.
const SIZE: u32 = 4;

/// The status of one request, on a runtime of its own.
fn status<B: 'static>(service: GridService<Entry, B>) -> u16 {
    System::new().block_on(async {
        let app = init_service(App::new().service(service)).await;
        call_service(&app, TestRequest::with_uri("/grid").to_request())
            .await
            .status()
            .as_u16()
    })
}

/// Fills a pool's gate through one service, and then asks through services of both pools.
fn each_pool_has_one_gate<P: Source<Entry> + Clone>(open: impl Fn(&str) -> P) {
    let database = entries::database(Engine::Sqlite, 1);
    let (stalled, healthy) = (open(&database.url), open(&database.url));
    let (latch, stalling) = (Arc::new(RwLock::new(())), Arc::new(AtomicUsize::new(0)));
    let (held, count) = (latch.clone(), stalling.clone());
    let grid = Grid::<Entry>::new().row_class(move |_| {
        count.fetch_add(1, SeqCst);
        held.read().ok().map(|_| "released")
    });
    let service = |pool: &P| GridService::<Entry>::new("/grid", pool.clone());
    let (first, second, other) = (
        service(&stalled).grid(grid),
        service(&stalled),
        service(&healthy),
    );

    thread::scope(|threads| {
        let closed = latch.write().unwrap();
        // One at a time, or bb8 could open one's connection on a runtime that another has blocked.
        let requests = [1, 2, 3].map(|number| {
            let request = threads.spawn(|| status(first.clone()));
            eventually("the request holds a connection", || {
                stalling.load(SeqCst) == number
            });
            request
        });
        assert_eq!([status(other), status(second.clone())], [200, 503]);
        drop(closed);
        assert_eq!(requests.map(|request| request.join().unwrap()), [200; 3]);
    });
    assert_eq!(status(second), 200);
}

fn r2d2_builder() -> r2d2::Builder<r2d2::ConnectionManager<SqliteConnection>> {
    r2d2::Pool::builder().max_size(SIZE)
}

#[test]
fn r2d2() {
    each_pool_has_one_gate(|url| {
        r2d2_builder()
            .build(r2d2::ConnectionManager::new(url))
            .unwrap()
    });
}

#[test]
fn r2d2_with_no_connection_at_first() {
    each_pool_has_one_gate(|url| {
        r2d2_builder()
            .min_idle(Some(0))
            .build_unchecked(r2d2::ConnectionManager::new(url))
    });
}

#[test]
fn deadpool() {
    each_pool_has_one_gate(|url| {
        deadpool::Pool::builder(AsyncManager::new(url))
            .max_size(SIZE as usize)
            .build()
            .unwrap()
    });
}

#[test]
fn bb8() {
    // Without a lifetime for its connections, the pool needs no runtime until it is used.
    let builder = || {
        bb8::Pool::builder()
            .max_size(SIZE)
            .max_lifetime(None)
            .idle_timeout(None)
    };
    each_pool_has_one_gate(|url| builder().build_unchecked(AsyncManager::new(url)));
}
