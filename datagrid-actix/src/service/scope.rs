//! The methods that limit what each request may see.

use std::sync::Arc;

use actix_web::{FromRequest, Handler, dev::Payload};
use datagrid::{DataGrid, Scope};

use super::{GridService, mount::route_name};

impl<R: DataGrid, B: 'static> GridService<R, B> {
    /// Adds a function that decides which rows and columns each request may see.
    ///
    /// Like a handler, `scope` is an async function that takes any extractors. It runs on each
    /// request, before any row is read, and returns a [`Scope`]. If it or one of its extractors
    /// fails, that error is the response and no rows are read. Use this to answer 401 or 403.
    ///
    /// If the compiler says that your closure is not a `Handler`, check that it is `async`. For a
    /// closure that captures values, use [`scope_capturing`](Self::scope_capturing).
    ///
    /// # What it applies to
    ///
    /// The scope applies to every route of this service except the static assets: the rows,
    /// `/columns`, `/view`, the exports and `/explain`. It also applies to a
    /// [`fragment`](Self::fragment) taken after this call. It covers both row counts, facets and
    /// totals as well as the rows, and no request parameter can override it.
    ///
    /// # Several scopes
    ///
    /// Calling this again adds a scope and does not replace the first. They run in the order in
    /// which you added them, and the first error ends the request. A row must pass all of them, and
    /// a column is withheld if any of them withholds it.
    ///
    /// # What it does not reach
    ///
    /// - `{path}/assets/…`, which serves only scripts and styles.
    /// - Other services and your own handlers, even if they use the same [`Grid`](datagrid::Grid),
    ///   and any clone of this service made before this call.
    /// - The rows that a column's own subquery reads.
    /// - The grid's closures, which can read withheld fields and send what they read.
    ///
    /// [`Scope`](Scope#what-a-scope-does-not-reach) has the details.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")]
    /// # actix_web::rt::System::new().block_on(async {
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// use actix_web::{HttpMessage, HttpRequest, error::ErrorUnauthorized};
    /// use datagrid::{DataGrid, Scope};
    /// use datagrid_actix::GridService;
    /// use diesel::prelude::*;
    /// # use diesel::{connection::SimpleConnection, r2d2::{ConnectionManager, Pool}};
    ///
    /// diesel::table! { orders { id -> Integer, tenant_id -> Integer } }
    ///
    /// #[derive(HasQuery, DataGrid)]
    /// #[diesel(table_name = orders)]
    /// struct Order { id: i32 }
    ///
    /// /// Your authentication middleware stores this in the request.
    /// #[derive(Clone, Copy)]
    /// struct Tenant(i32);
    ///
    /// # let manager = ConnectionManager::<SqliteConnection>::new(":memory:");
    /// # let pool = Pool::builder().max_size(1).build(manager).unwrap();
    /// # pool.get().unwrap().batch_execute(
    /// #     "CREATE TABLE orders (id INTEGER PRIMARY KEY, tenant_id INTEGER);
    /// #      INSERT INTO orders VALUES (1, 7), (2, 8);",
    /// # ).unwrap();
    /// let service = GridService::<Order>::new("/orders", pool).scope(async |http: HttpRequest| {
    ///     let tenant = http.extensions().get::<Tenant>().copied();
    ///     let Tenant(id) = tenant.ok_or_else(|| ErrorUnauthorized("Sign in."))?;
    ///     Ok(Scope::new().restrict(orders::tenant_id.eq(id)))
    /// });
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let anonymous = TestRequest::get().uri("/orders").to_request();
    /// assert_eq!(test::call_service(&app, anonymous).await.status(), 401);
    ///
    /// // The table has one order for tenant 7 and one for tenant 8.
    /// let signed_in = TestRequest::get().uri("/orders").to_request();
    /// signed_in.extensions_mut().insert(Tenant(7));
    /// let reply: serde_json::Value = test::call_and_read_body_json(&app, signed_in).await;
    /// assert_eq!(reply["recordsTotal"], 1);
    /// # });
    /// ```
    pub fn scope<F, Args>(self, scope: F) -> Self
    where
        F: Handler<Args, Output = actix_web::Result<Scope<R, B>>> + Send + Sync,
        Args: FromRequest + 'static,
    {
        self.scope_capturing(async move |arguments: Args| scope.call(arguments).await)
    }

    /// Like [`scope`](Self::scope), but for an `async move` closure that uses the values it captures.
    ///
    /// The closure takes one extractor. Write a tuple for several, or `(): ()` for none.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, HttpRequest, test::{self, TestRequest}};
    /// # use datagrid::{DataGrid, Scope};
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let least_moons = std::sync::Arc::new(2_u32);
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).scope_capturing(async move |_: HttpRequest| {
    ///     Ok(Scope::new().restrict(Planet::fields().moons.ge(*least_moons)))
    /// });
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets").to_request();
    /// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
    /// assert_eq!(reply["recordsTotal"], 1);
    /// # });
    /// ```
    pub fn scope_capturing<F, Extractor>(mut self, scope: F) -> Self
    where
        F: AsyncFn(Extractor) -> actix_web::Result<Scope<R, B>> + Send + Sync + 'static,
        Extractor: FromRequest + 'static,
    {
        // A fragment taken earlier lacks this scope. Renaming the route makes that fragment fail to
        // find its URL, so it cannot show rows that this scope would hide.
        self.mounted.route_name = route_name();
        let scope = Arc::new(scope);
        self.mounted.scopes.push(Arc::new(move |http, body| {
            let extracting = Extractor::from_request(http, &mut Payload::from(body));
            let scope = scope.clone();
            Box::pin(async move {
                let extracted = extracting.await.map_err(Into::into)?;
                Ok(scope(extracted).await?.__into_any())
            })
        }));
        self
    }
}
