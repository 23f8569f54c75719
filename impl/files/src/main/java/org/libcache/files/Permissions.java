package org.libcache.files;

import java.io.IOException;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The owner, group, mode, ACL and attributes of a file, as a model for a new one. */
final class Permissions {
  private static final Libc FCHOWN = new Libc("fchown", false);
  private static final Libc FCHMOD = new Libc("fchmod", false);
  private static final Libc GETEUID = new Libc("geteuid", false);
  private static final int UNCHANGED = -1;
  private static final int ROOT = 0;
  private static final int SET_GROUP_ID = 0x400;
  private static final int STICKY = 0x200;
  private static final int OWNERS_BITS = 0x1c0;
  private static final int SHARED_BITS = 0x3f;

  /** These vouch for the old contents. */
  private static final Set<String> NOT_COPIED =
      Set.of("security.capability", "security.ima", "security.evm", Acl.ACCESS);

  private final FileName model;
  private final FileName.Status status;
  private final Map<String, byte[]> attributes;
  private final int mode;

  private Permissions(FileName model, FileName.Status status, int mode) {
    this.model = model;
    this.status = status;
    this.attributes = Attributes.read(model);
    this.mode = mode;
  }

  /** Returns null if there is no such file. */
  static @Nullable Permissions of(FileName model) throws IOException {
    return of(model, SHARED_BITS);
  }

  /** The same, but gives the group and others no more than a mode does. */
  static @Nullable Permissions of(FileName model, int widest) throws IOException {
    FileName.Status status = model.status();
    return status == null
        ? null
        : new Permissions(model, status, status.mode() & (widest | OWNERS_BITS));
  }

  /** Says whether only this process's user has any rights. */
  boolean isPrivate() {
    return (mode & SHARED_BITS) == 0 && status.owner() == (int) GETEUID.call();
  }

  /** Makes a new file the same as the one that it will replace. */
  void copyTo(OpenFile file) throws IOException {
    give(file, new Acl(mode, attributes.get(Acl.ACCESS)));
  }

  /** Opens a new file or directory to those who can use the model. */
  void shareWith(OpenFile file) throws IOException {
    Acl acl = new Acl(mode, attributes.getOrDefault(Acl.DEFAULT, attributes.get(Acl.ACCESS)));
    acl.adapt(!file.status().isRegular());
    give(file, acl);
  }

  /** The owner comes last, since a process may have the right to give a file away and no other. */
  private void give(OpenFile file, Acl acl) throws IOException {
    FileName.Status made = file.status();
    int special = made.isRegular() ? 0 : made.mode() & SET_GROUP_ID;
    if (made.isRegular() && status.isRegular()) {
      copyAttributes(file);
    } else if (!made.isRegular() && !status.isRegular()) {
      special |= status.mode() & (SET_GROUP_ID | STICKY);
    }
    if (made.group() != status.group()
        && !isDone(FCHOWN.call(file.descriptor(), UNCHANGED, status.group()))) {
      acl.nameGroup(status.group());
    }
    setRights(file, acl, special);
    if (made.owner() != status.owner()
        && !isDone(FCHOWN.call(file.descriptor(), status.owner(), UNCHANGED))
        && status.owner() != ROOT) {
      acl.nameOwner(status.owner());
      setRights(file, acl, special);
    }
  }

  private void copyAttributes(OpenFile file) throws IOException {
    Attributes.copyFlags(model, file);
    for (var attribute : attributes.entrySet()) {
      if (!NOT_COPIED.contains(attribute.getKey())) {
        isDone(Attributes.set(file, attribute.getKey(), attribute.getValue()));
      }
    }
  }

  private void setRights(OpenFile file, Acl acl, int special) throws IOException {
    boolean hasList =
        acl.isExtended() && isDone(Attributes.set(file, Acl.ACCESS, acl.toAttribute()));
    if (!hasList) {
      Attributes.remove(file, Acl.ACCESS); // A wider mode would wake one from the directory.
    }
    int wanted = special | (hasList ? acl.mode() : acl.modeWithoutList());
    if (file.status().mode() != wanted) {
      isDone(FCHMOD.call(file.descriptor(), wanted));
    }
  }

  /** Says false if this process or file system can never do it, and throws for other failures. */
  private boolean isDone(long result) throws FileException {
    try {
      return Libc.check(result, "copy the permissions of", model) == 0;
    } catch (FileException e) {
      if (e.isForbidden() || e.isUnsupported()) {
        return false;
      }
      throw e;
    }
  }
}
