//! Nobody may read an output who could not read its input.

use nix::unistd::geteuid;

use super::files::mode;
use super::{has_program, shell};
use crate::sandbox::Sandbox;

/// A script's start that defines `as_user`, which runs z78 as user and group 4242. That user gets
/// the folder and a copy of the program.
pub const AS_USER: &str = "cp \"$(command -v z78)\" z78; chown 4242 .
    as_user() { setpriv --reuid 4242 --regid 4242 --clear-groups ./z78 \"$@\"; }\n";

/// A folder with `names`, if ACLs can be set in it.
fn with_acls(names: &[&str]) -> Option<Sandbox> {
    let sandbox = Sandbox::with(names);
    let probe =
        || sandbox.process("setfacl").args(["-m", "u::rwx,u:4242:-", "."]).output().unwrap();
    (has_program("setfacl") && probe().status.success()).then_some(sandbox)
}

#[test]
fn an_acl_is_copied_both_ways() {
    let Some(sandbox) = with_acls(&["a.txt"]) else { return };
    let script = "chmod 600 a.txt; setfacl -m u:4242:rw a.txt
        z78 a.txt; z78 -x a.z78 -o b.txt; getfacl -cn a.z78 b.txt";
    let acl = "user::rw-\nuser:4242:rw-\ngroup::---\nmask::rw-\nother::---\n\n";
    shell(&sandbox, script).success().stdout(acl.repeat(2));
}

#[test]
fn a_folders_default_acl_serves_a_pipe_but_does_not_open_a_file() {
    let Some(sandbox) = with_acls(&["in/a.txt"]) else { return };
    let script = "umask 022; chmod 750 in; chmod 640 in/a.txt
        mkdir out; setfacl -dm u:4242:rwx,o::- out
        z78 -r in --output-dir out; getfacl -cn out/in/a.z78; getfacl -acn out/in
        echo text | z78 -o out/piped; touch out/new; diff <(getfacl -cn out/piped) <(getfacl -cn out/new)";
    let acls = "user::rw-\ngroup::r--\nother::---\n\nuser::rwx\ngroup::r-x\nother::---\n\n";
    shell(&sandbox, script).success().stdout(acls);
    assert_eq!(mode(&sandbox, "out/piped") & 0o067, 0o060);
}

#[test]
fn a_mirrored_folder_has_its_originals_group_and_acl() {
    let Some(sandbox) = with_acls(&["d/sub/a.txt"]).filter(|_| geteuid().is_root()) else { return };
    let script = "umask 022; chmod 750 d d/sub; chgrp 4243 d; setfacl -m g::-,u:4242:rx d/sub
        z78 -r d --output-dir out; stat -c '%a %g' out/d; diff <(getfacl -cn d/sub) <(getfacl -cn out/d/sub)";
    shell(&sandbox, script).success().stdout("750 4243\n");
}

#[test]
fn the_contents_of_a_private_folder_go_into_a_private_one() {
    let sandbox = Sandbox::with(&["secret/a.txt"]);
    shell(&sandbox, "umask 022; chmod 700 secret; z78 -r secret/. --output-dir new/out").success();
    assert_eq!([mode(&sandbox, "new"), mode(&sandbox, "new/out")], [0o755, 0o700]);
}

#[test]
fn a_private_file_on_standard_input_has_a_private_output() {
    let sandbox = Sandbox::with(&["a.txt"]);
    shell(&sandbox, "umask 022; chmod 600 a.txt; z78 -o a.z78 < a.txt").success();
    assert_eq!(mode(&sandbox, "a.z78"), 0o600);
}

#[test]
fn rights_are_narrowed_where_the_group_cannot_be_kept() {
    let names = ["group", "denied", "listed", "d/a"];
    let Some(sandbox) = with_acls(&names).filter(|_| geteuid().is_root()) else { return };
    let script = format!(
        "{AS_USER} umask 022; setfacl -b .; chown -R 4242:4243 group denied listed d
        chmod 640 group; chmod 604 denied; chmod 644 listed; setfacl -m u:4244:- listed; chmod 750 d
        as_user -r group denied listed d --output-dir out"
    );
    shell(&sandbox, &script).success();
    let modes = ["out/group.z78", "out/denied.z78", "out/listed.z78", "out/d"];
    assert_eq!(modes.map(|name| mode(&sandbox, name)), [0o600, 0o600, 0o600, 0o700]);
}

#[test]
fn an_output_is_no_more_open_than_the_empty_or_piped_over_file() {
    for (before, command, expected) in [
        ("install -m600 /dev/null out", "echo secret | z78 -o out", 0o600),
        ("install -m600 /dev/null out", "z78 a.txt -o out", 0o600),
        ("install -m600 /dev/null out", "z78 -f a.txt -o out", 0o600),
        ("install -m666 /dev/null out", "echo secret | z78 -o out", 0o644),
        ("install -m644 /dev/null out; chmod 600 a.txt", "z78 a.txt -o out", 0o600),
        ("install -m640 a.txt out", "echo secret | z78 | z78 -dfo out", 0o640),
        ("z78 a.txt -o out; chmod 600 out", "z78 --rm a.txt -o out", 0o600),
        ("z78 a.txt -o out; chmod 600 a.txt", "z78 a.txt -o out", 0o600),
        ("z78 a.txt -o out; chmod 600 a.txt", "z78 --update a.txt -o out", 0o600),
        ("z78 a.txt -o out; chmod 666 a.txt", "z78 --update a.txt -o out", 0o644),
        ("z78 a.txt -o out; chmod 600 out; touch -d 2001-01-01 out", "z78 -u a.txt -o out", 0o600),
        ("install -m600 a.txt out", "z78 -f a.txt -o out", 0o644),
    ] {
        let sandbox = Sandbox::with(&["a.txt"]);
        shell(&sandbox, &format!("umask 022; chmod 644 a.txt; {before}; {command}")).success();
        assert_eq!(mode(&sandbox, "out"), expected, "{before}; {command}");
    }
}

#[test]
fn a_kept_archive_only_loses_rights_and_a_kept_text_is_left_alone() {
    let Some(sandbox) = with_acls(&["a.txt"]).filter(|_| geteuid().is_root()) else { return };
    for again in ["z78 a.txt", "z78 -u a.txt"] {
        for (before, after, expected) in [
            ("chmod 644 a.txt", "chown 7:8 a.z78; chmod 640 a.z78", "640 7 8\n"),
            ("chmod 640 a.txt", "chgrp 8 a.txt", "600 0 0\n"),
            ("chmod 640 a.txt; setfacl -m u:7:r a.txt", "setfacl -b a.txt", "600 0 0\n"),
            ("chmod 640 a.txt; setfacl -m u:7:r a.txt", ":", "640 0 0\n"),
        ] {
            let script = format!(
                "rm -f a.z78; setfacl -b a.txt; chgrp 0 a.txt
                {before}; z78 a.txt; {after}; {again}; stat -c '%a %u %g' a.z78"
            );
            shell(&sandbox, &script).success().stdout(expected);
        }
    }
    let script = "setfacl -b a.txt; chmod 755 a.txt; chown 7:8 a.z78; z78 -x a.z78; stat -c '%a %u %g' a.txt";
    shell(&sandbox, script).success().stdout("755 0 0\n");
}

#[test]
fn the_group_and_the_acl_of_a_replaced_file_count_too() {
    let Some(sandbox) = with_acls(&["a.txt"]).filter(|_| geteuid().is_root()) else { return };
    let script = "umask 022; chmod 644 a.txt; touch listed; setfacl -m u:4242:- listed
        install -m640 -g4243 /dev/null group; cp -p group piped
        z78 a.txt -o listed; z78 a.txt -o group; echo text | z78 -o piped
        stat -c '%a %g' listed group piped";
    shell(&sandbox, script).success().stdout("600 0\n600 0\n640 4243\n");
}
