//! Who may use a file: its owner, group, mode and access control list (ACL).
//!
//! Nobody may read an output who could not read its input. Where a part of the input's rights
//! cannot be copied, the output's are narrowed.

use std::fs::{DirBuilder, File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

const OWNER_BITS: u32 = 0o700;
const GROUP_BITS: u32 = 0o070;
const OTHERS_BITS: u32 = 0o007;
/// Without set-user-ID, set-group-ID and the sticky bit.
const PERMISSION_BITS: u32 = 0o777;
/// On a folder, this passes its group on to what is made in it.
const SET_GROUP_ID: u32 = 0o2000;

/// The access rights of a file or folder.
pub struct Access {
    /// `None` for the user who runs z78.
    user: Option<u32>,
    group: u32,
    /// With an ACL, the group's bits here are the ACL's mask, and not the group's own rights.
    mode: u32,
    acl: io::Result<Option<Vec<u8>>>,
}

impl Access {
    /// The rights of `file`, which has `metadata`.
    pub fn of(file: &File, metadata: &Metadata) -> Self {
        Self {
            user: Some(metadata.uid()),
            group: metadata.gid(),
            mode: metadata.mode() & PERMISSION_BITS,
            acl: acl::read(file),
        }
    }

    /// These rights, less those that `limit` does not give.
    pub fn narrowed_to(self, limit: &Self) -> Self {
        const OTHERS_READ: u32 = 0o004;

        // What holds for each user, if the limit has an ACL or a group that these rights have not.
        let allowed = match (&self.acl, &limit.acl) {
            (Ok(own), Ok(other)) if own == other && self.group == limit.group => limit.mode,
            (_, Ok(None)) => mode_for_another_group(limit.mode),
            _ => limit.mode & OWNER_BITS,
        };
        let keeps_user = self.user == limit.user || allowed & OTHERS_READ != 0;
        Self { user: self.user.filter(|_| keeps_user), mode: self.mode & allowed, ..self }
    }

    /// Takes from the group and others of `file`, which has `metadata`, what these rights do not give them.
    pub fn restrict(&self, file: &File, metadata: &Metadata) -> io::Result<()> {
        let allowed = Self::of(file, metadata).narrowed_to(self).mode | !(GROUP_BITS | OTHERS_BITS);
        if metadata.mode() & !allowed == 0 {
            return Ok(());
        }
        file.set_permissions(Permissions::from_mode(metadata.mode() & allowed))
    }

    /// Gives `file` these rights, or narrower ones.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        // Only root may give a file away, but its owner may choose among their own groups.
        let has_group = fchown(file, self.user, Some(self.group)).is_ok()
            || fchown(file, None, Some(self.group)).is_ok();

        // Having no ACL is copied too, since the file may have inherited one from its folder.
        let has_acl = match &self.acl {
            Ok(None) => acl::remove(file).is_ok(),
            Ok(Some(acl)) => has_group && acl::write(file, acl).is_ok(),
            Err(_) => false,
        };

        let mode = match (has_acl, has_group) {
            (true, true) => self.mode,
            (true, false) => mode_for_another_group(self.mode),
            (false, _) => self.mode & OWNER_BITS,
        };
        file.set_permissions(Permissions::from_mode(mode))
    }
}

/// Under another group, users move between "group" and "others" either way. So both get only what
/// both had.
fn mode_for_another_group(mode: u32) -> u32 {
    let shared = mode & (mode >> 3) & OTHERS_BITS;
    (mode & OWNER_BITS) | (shared << 3) | shared
}

/// Creates a file that must not exist yet and that only its owner can read. It is open both ways.
pub fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create_new(true).mode(0o600).open(path)
}

/// Creates a folder that lets nobody in whom `original` keeps out. Its owner can always write.
pub fn create_folder_like(path: &Path, original: &Path) -> io::Result<()> {
    let original = File::open(original)?;
    let mut access = Access::of(&original, &original.metadata()?);
    DirBuilder::new().mode(access.mode | OWNER_BITS).create(path)?;

    // The umask has narrowed the mode, and the folder above may have added set-group-ID.
    let folder = File::open(path)?;
    access.mode = folder.metadata()?.mode() & (PERMISSION_BITS | SET_GROUP_ID);
    // A file system that cannot hold access rights has none to widen.
    _ = access.give_to(&folder);
    Ok(())
}

/// Linux keeps a POSIX ACL in an extended attribute, which is copied as it is.
#[cfg(target_os = "linux")]
mod acl {
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const ATTRIBUTE: &str = "system.posix_acl_access";

    /// Room for 127 entries, and then the most that an attribute can hold.
    const BUFFER_SIZES: [usize; 2] = [1 << 10, 64 << 10];

    pub fn read(file: &File) -> io::Result<Option<Vec<u8>>> {
        for buffer_size in BUFFER_SIZES {
            let mut acl = vec![0; buffer_size];
            match fgetxattr(file, ATTRIBUTE, &mut acl[..]) {
                Ok(size) => return Ok(Some(acl[..size].to_vec())),
                Err(Errno::RANGE) => {}
                Err(error) if means_no_acl(error) => return Ok(None),
                Err(error) => return Err(error.into()),
            }
        }
        Err(Errno::RANGE.into())
    }

    pub fn write(file: &File, acl: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(file, ATTRIBUTE, acl, XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        match fremovexattr(file, ATTRIBUTE) {
            Err(error) if !means_no_acl(error) => Err(error.into()),
            _ => Ok(()),
        }
    }

    fn means_no_acl(error: Errno) -> bool {
        matches!(error, Errno::NODATA | Errno::NOTSUP | Errno::NOSYS)
    }
}

/// Other systems' ACLs are neither read nor changed.
#[cfg(not(target_os = "linux"))]
mod acl {
    use std::fs::File;
    use std::io;

    pub fn read(_file: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn write(_file: &File, _acl: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_file: &File) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::mode_for_another_group;

    #[test]
    fn another_group_gets_only_what_group_and_others_both_had() {
        let modes = [0o640, 0o664, 0o604, 0o755].map(mode_for_another_group);
        assert_eq!(modes, [0o600, 0o644, 0o600, 0o755]);
    }
}
