//! A temporary folder to run z78 in.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use assert_cmd::Command;
use predicates::prelude::*;
use predicates::str::{RegexPredicate, contains, is_match};
use tempfile::TempDir;

use crate::common;

pub const BINARY: &str = env!("CARGO_BIN_EXE_z78");

pub struct Sandbox(TempDir);

impl Sandbox {
    /// A folder with the English sample under each of `names`.
    pub fn with(names: &[&str]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        for name in names {
            sandbox.write(name, sample());
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        self.make(name.as_ref(), |file| file.write_all(bytes.as_ref()).unwrap());
    }

    /// Writes a file that is too old for a live log, so z78 does not wait for the rest if it is cut.
    pub fn write_old(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.make(name.as_ref(), |file| {
            file.write_all(bytes.as_ref()).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        });
    }

    /// Returns once no process has the file open for writing, which z78 would notice. A child that
    /// another test starts meanwhile holds the descriptor, and with it the lock, until its `exec`.
    fn make(&self, name: &Path, fill: impl FnOnce(&mut File)) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let mut file = File::create(&path).unwrap();
        file.lock().unwrap();
        fill(&mut file);
        drop(file);
        File::open(path).unwrap().lock_shared().unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn remove(&self, name: impl AsRef<Path>) {
        fs::remove_file(self.path(name)).unwrap();
    }

    /// Every file, hidden ones too, in name order.
    pub fn names(&self) -> Vec<String> {
        let relative = |path: &PathBuf| {
            path.strip_prefix(self.0.path()).unwrap().to_string_lossy().replace('\\', "/")
        };
        common::files_in(self.0.path()).iter().map(relative).collect()
    }

    /// `program`, to run in the folder with z78 on the search path.
    pub fn process(&self, program: &str) -> std::process::Command {
        let mut search = vec![Path::new(BINARY).parent().unwrap().to_owned()];
        search.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()));
        let mut command = std::process::Command::new(program);
        command.current_dir(self.0.path()).env_remove("Z78_LEVEL").env_remove("Z78_THREADS");
        command.env_remove("Z78_INDEX");
        command.env("PATH", std::env::join_paths(search).unwrap());
        command
    }

    /// z78 with `arguments`, which are split at spaces.
    pub fn z78(&self, arguments: &str) -> Command {
        let mut command = Command::from_std(self.process(BINARY));
        command.args(arguments.split_whitespace()).timeout(Duration::from_secs(300));
        command
    }

    /// Asserts silent success.
    #[track_caller]
    pub fn ok(&self, arguments: &str) {
        self.z78(arguments).assert().success().stdout("").stderr("");
    }

    /// Asserts success and returns standard output.
    #[track_caller]
    pub fn stdout(&self, arguments: &str) -> Vec<u8> {
        self.z78(arguments).assert().success().stderr("").get_output().stdout.clone()
    }

    /// Asserts exit status 1 and a one-line error that mentions `cause`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, cause: &str) {
        static ONE_LINE: LazyLock<RegexPredicate> =
            LazyLock::new(|| is_match("^z78: [^\n]+: [^\n]+\n$").unwrap());
        let message = ONE_LINE.clone().and(contains(cause));
        self.z78(arguments).assert().code(1).stdout("").stderr(message);
    }
}

/// What [`Sandbox::with`] puts in its files.
pub fn sample() -> Vec<u8> {
    common::text("english.txt")
}
