//! An HTTP client that can stall, leave midway, and tell a broken body from a whole one.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpStream},
};

use serde_json::{Value, json};
use socket2::{Domain, Socket, Type};

use super::DEADLINE;

/// Fixed, so that an export of a few megabytes stalls whatever the kernel's tuning.
pub(crate) fn small_socket() -> Socket {
    const BUFFER: usize = 128 << 10;
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.set_send_buffer_size(BUFFER).unwrap();
    socket.set_recv_buffer_size(BUFFER).unwrap();
    socket
}

#[derive(Clone, Copy)]
pub(crate) struct Client(pub(crate) SocketAddr);

impl Client {
    pub(crate) fn get(self, path: &str) -> Response {
        self.open(path).finish()
    }

    pub(crate) fn post(self, path: &str, body: impl AsRef<[u8]>) -> Response {
        Download::new(self.send("POST", path, body.as_ref())).finish()
    }

    /// Reads as far as the headers.
    pub(crate) fn open(self, path: &str) -> Download {
        Download::new(self.send("GET", path, b""))
    }

    pub(crate) fn send(self, method: &str, path: &str, body: &[u8]) -> TcpStream {
        let socket = small_socket();
        socket
            .connect(&self.0.into())
            .expect("a server that listens");
        let mut stream = TcpStream::from(socket);
        stream.set_read_timeout(Some(DEADLINE)).unwrap();
        stream.set_write_timeout(Some(DEADLINE)).unwrap();
        let head = format!(
            "{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        // A server may answer before it has read a body that is too large.
        let _ = stream.write_all(&[head.as_bytes(), body].concat());
        stream
    }
}

/// A response whose body has not been read.
pub(crate) struct Download {
    pub(crate) head: Response,
    reader: BufReader<TcpStream>,
}

impl Download {
    pub(crate) fn new(stream: TcpStream) -> Self {
        let mut reader = BufReader::new(stream);
        let mut lines = (&mut reader).lines().map(|line| line.expect("a response"));
        let status = lines
            .next()
            .expect("a response before the connection closes");
        let status = status.split(' ').nth(1).unwrap().parse().unwrap();
        let headers = lines.take_while(|line| !line.is_empty()).collect();
        Self {
            head: Response {
                status,
                headers,
                body: Vec::new(),
                is_whole: false,
            },
            reader,
        }
    }

    pub(crate) fn finish(mut self) -> Response {
        let read = match self.head.header("content-length") {
            Some(length) => self.take(length.parse().unwrap()),
            None => self.chunks(),
        };
        let hangs = |error: &io::Error| {
            matches!(
                error.kind(),
                io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut
            )
        };
        assert!(
            !read.as_ref().is_err_and(hangs),
            "the body neither ends nor breaks"
        );
        Response {
            is_whole: read.is_ok(),
            ..self.head
        }
    }

    fn take(&mut self, length: u64) -> io::Result<()> {
        let read = (&mut self.reader)
            .take(length)
            .read_to_end(&mut self.head.body)?;
        if read as u64 == length {
            Ok(())
        } else {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }

    fn chunks(&mut self) -> io::Result<()> {
        loop {
            let mut size = String::new();
            self.reader.read_line(&mut size)?;
            match u64::from_str_radix(size.trim(), 16).map_err(io::Error::other)? {
                0 => return Ok(()),
                size => self.take(size)?,
            }
            self.reader.read_exact(&mut [0; 2])?;
        }
    }
}

pub(crate) struct Response {
    pub(crate) status: u16,
    headers: Vec<String>,
    pub(crate) body: Vec<u8>,
    /// Whether the body ended as HTTP says a complete one does.
    pub(crate) is_whole: bool,
}

impl Response {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|_| panic!("{} is not JSON: {}", self.status, self.text()))
    }

    /// The reply, which must hold no error.
    #[track_caller]
    pub(crate) fn reply(&self) -> Value {
        let reply = self.json();
        assert_eq!((self.status, reply.get("error")), (200, None));
        reply
    }

    /// The message, which must come in a whole DataTables reply to `draw=7`.
    #[track_caller]
    pub(crate) fn error(&self, status: u16) -> String {
        let mut reply = self.json();
        let message = reply.as_object_mut().unwrap().remove("error");
        let empty = json!({"draw": 7, "recordsTotal": 0, "recordsFiltered": 0, "data": []});
        assert_eq!((self.status, reply), (status, empty), "{message:?}");
        message.expect("a message").as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub(crate) fn assert_unavailable(&self) {
        assert_eq!(
            self.error(503),
            "The database is busy or out of reach. Try again in a moment."
        );
        assert!(
            self.header("retry-after")
                .is_some_and(|seconds| seconds.parse::<u32>().is_ok())
        );
    }

    /// The lines below a complete CSV export's titles.
    #[track_caller]
    pub(crate) fn exported(&self) -> Vec<String> {
        assert_eq!(
            (self.status, self.is_whole),
            (200, true),
            "{:?}",
            self.text().lines().last()
        );
        self.text().lines().skip(1).map(str::to_owned).collect()
    }

    /// Both the HTTP stream and the file's last line must say that the export failed.
    #[track_caller]
    pub(crate) fn assert_broke_off(&self) {
        assert_eq!((self.status, self.is_whole), (200, false));
        let text = self.text();
        // A client that has stalled may get only a part of the spaces and the line that follow it.
        let (_, rest) = text
            .rsplit_once("this file is incomplete.\r\n")
            .expect("the line");
        assert!(
            "ERROR: the export failed here, and this file is incomplete.\r"
                .starts_with(rest.trim_start()),
            "{rest}"
        );
    }
}
