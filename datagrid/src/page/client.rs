//! The files that a page loads: our script and stylesheet, and the pinned DataTables client.

use std::{borrow::Cow, io, path::Path};

/// A script or a stylesheet, from [`PageOptions::asset`](super::PageOptions::asset).
///
/// ```
/// let asset = datagrid::PageOptions::new().asset("datagrid.css")?.unwrap();
/// assert_eq!(asset.media_type, "text/css; charset=utf-8");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Asset {
    /// The value for a `Content-Type` header.
    pub media_type: &'static str,
    /// The contents of the file.
    pub bytes: Cow<'static, [u8]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ClientPart {
    Core,
    SearchBuilder,
    Scroller,
}

pub(super) struct ClientFile {
    pub(super) part: ClientPart,
    package: &'static str,
    version: &'static str,
    path: &'static str,
    pub(super) integrity: &'static str,
}

/// Our script. Its parts are joined into one file, so that a page needs one request and no bundler.
const SCRIPT: &str = concat!(
    include_str!("assets/script/shared.js"),
    include_str!("assets/script/language.js"),
    include_str!("assets/script/values.js"),
    include_str!("assets/script/view.js"),
    include_str!("assets/script/columns.js"),
    include_str!("assets/script/lists.js"),
    include_str!("assets/script/conditions.js"),
    include_str!("assets/script/filters.js"),
    include_str!("assets/script/chips.js"),
    include_str!("assets/script/clicks.js"),
    include_str!("assets/script/requests.js"),
    include_str!("assets/script/numbers.js"),
    include_str!("assets/script/rows.js"),
    include_str!("assets/script/exports.js"),
    include_str!("assets/script/selection.js"),
    include_str!("assets/script/controls.js"),
    include_str!("assets/script/scroller.js"),
    include_str!("assets/script/start.js"),
);

pub(super) const EMBEDDED: [(&str, &str); 2] = [
    (
        "datagrid.css",
        concat!(
            include_str!("assets/datagrid.css"),
            include_str!("assets/selection.css")
        ),
    ),
    ("datagrid.js", SCRIPT),
];

/// The files of the DataTables client, in the order in which they must load.
pub(super) const CLIENT: [ClientFile; 10] = [
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net-dt",
        version: "3.1.6",
        path: "css/dataTables.dataTables.min.css",
        integrity: "sha384-IkYzSBi8dm4Cg6IWFobByqhtleZ+PI1q8HYZXz9QgfRw+9LiJ3uVKcGDIWZFa+0k",
    },
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net",
        version: "3.1.6",
        path: "js/dataTables.min.js",
        integrity: "sha384-rVfYp8STHLI/DT3kKVVklJV5zZ6ftcylQbUjoULxlqrbHGJeZe9YcPLFMm10o2iM",
    },
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net-datetime",
        version: "2.1.3",
        path: "dist/dataTables.dateTime.min.css",
        integrity: "sha384-D7NxnGDCenlF3DKZjQZVOCNgP2q5MeXyf/ykoMWee4fZGUqmh4GoTN3S7xiNcNYI",
    },
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net-datetime",
        version: "2.1.3",
        path: "dist/dataTables.dateTime.min.js",
        integrity: "sha384-CqTPjnAmQyXeIWuuuQim1Vl0XPHOYby9Vrylbph/kISN56s6qdAaMSR9Fb3H2ENb",
    },
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net-columncontrol-dt",
        version: "2.1.1",
        path: "css/columnControl.dataTables.min.css",
        integrity: "sha384-6J0Yn5VflAFZlwwk6LE8FtuppORLtNUl3VhRACLvSgnqT8GA0XA2VTIgkIyf/piJ",
    },
    ClientFile {
        part: ClientPart::Core,
        package: "datatables.net-columncontrol",
        version: "2.1.1",
        path: "js/dataTables.columnControl.min.js",
        integrity: "sha384-lon5GQK0sB+DUTr3CWdL4NTUDz93+QVlAwg0hpNT9WxWL5RWRf5akueIP6bglBko",
    },
    ClientFile {
        part: ClientPart::SearchBuilder,
        package: "datatables.net-searchbuilder-dt",
        version: "2.1.0",
        path: "css/searchBuilder.dataTables.min.css",
        integrity: "sha384-+pFBnLqJ+9LxXfEVGuSCylAOWF5iBvMYbUhhQ6w8QrJsRaJZmYRH4VsvrOAzShPd",
    },
    ClientFile {
        part: ClientPart::SearchBuilder,
        package: "datatables.net-searchbuilder",
        version: "2.1.1",
        path: "js/dataTables.searchBuilder.min.js",
        integrity: "sha384-/+J/yy1dj7bb7OVLFsad3gGr28G/b2KH5xw+MoCfl0xkwoqA1R83DiDstN3181N/",
    },
    ClientFile {
        part: ClientPart::Scroller,
        package: "datatables.net-scroller-dt",
        version: "3.1.0",
        path: "css/scroller.dataTables.min.css",
        integrity: "sha384-fUHcdhxVeoJHV5zfULC8N6svX42J7oQzd1erdBYYxOjraMmhQmJ3ci0C4uWOtSmA",
    },
    ClientFile {
        part: ClientPart::Scroller,
        package: "datatables.net-scroller",
        version: "3.1.0",
        path: "js/dataTables.scroller.min.js",
        integrity: "sha384-/gS0JDYuzsIAvLSqkLKqXp9j+FaypYtifIJ4Cii28Yr9h6I/npGYIX0cmH8uuazb",
    },
];

impl ClientFile {
    pub(super) fn cdn_url(&self) -> String {
        format!(
            "https://cdn.jsdelivr.net/npm/{}@{}/{}",
            self.package, self.version, self.path
        )
    }

    /// Returns the file's name as an asset. It includes the version, so that browsers can cache the
    /// file indefinitely.
    pub(super) fn name(&self) -> String {
        format!(
            "{}-{}",
            self.version,
            self.path.rsplit('/').next().unwrap_or(self.path)
        )
    }
}

/// Returns the asset called `name`. The name is only compared with the lists above and is never
/// used as a path, so a request cannot read any other file.
pub(super) fn asset(name: &str, directory: Option<&Path>) -> io::Result<Option<Asset>> {
    let own = EMBEDDED.iter().find(|(own, _)| *own == name);
    let client_file = CLIENT.iter().find(|file| file.name() == name);
    let bytes = match (own, directory.zip(client_file)) {
        (Some((_, text)), _) => Cow::Borrowed(text.as_bytes()),
        (None, Some((directory, file))) => {
            let path = directory.join(file.package).join(file.path);
            let named = |error: io::Error| {
                io::Error::new(error.kind(), format!("{}: {error}", path.display()))
            };
            Cow::Owned(std::fs::read(&path).map_err(named)?)
        }
        (None, None) => return Ok(None),
    };
    let media_type = if name.ends_with(".css") {
        "text/css; charset=utf-8"
    } else {
        "text/javascript; charset=utf-8"
    };
    Ok(Some(Asset { media_type, bytes }))
}
