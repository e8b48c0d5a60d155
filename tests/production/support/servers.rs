//! Database servers of a test's own, which it may crash.

use std::{path::Path, process::Command};

use tempfile::TempDir;

/// Killed when dropped.
pub(crate) struct Server {
    script: &'static str,
    directory: TempDir,
    pub(crate) url: String,
}

impl Server {
    /// Runs `servers/SCRIPT ACTION DIR ARGUMENTS`.
    pub(crate) fn launch(script: &'static str, action: &str, arguments: &[&str]) -> Self {
        let mut server = Self {
            script,
            directory: TempDir::new().unwrap(),
            url: String::new(),
        };
        server.url = server.run(action, arguments).unwrap();
        server
    }

    pub(crate) fn run(&self, action: &str, arguments: &[&str]) -> Result<String, String> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("servers")
            .join(self.script);
        let output = Command::new(script)
            .arg(action)
            .arg(self.directory.path())
            .args(arguments)
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() {
            Ok(text(&output.stdout))
        } else {
            Err(text(&output.stderr))
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.run(
            if self.script == "pgbouncer" {
                "stop"
            } else {
                "crash"
            },
            &[],
        );
    }
}
