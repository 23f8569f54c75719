package org.libcache.files;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Makes files and directories. Those of a new store are private. Those added to an existing one
 * take after it, whoever adds them, and get their names only then; so neither a race nor a kill
 * leaves the store's other users something that they cannot open.
 */
final class Creator {
  static final Creator PRIVATE = new Creator(null, List.of());

  private static final Libc LINKAT = new Libc("linkat", false);
  private static final Libc RENAMEAT2 = new Libc("renameat2", false);
  private static final int AT_SYMLINK_FOLLOW = 0x400;
  private static final int RENAME_NOREPLACE = 1;
  private static final int O_CREAT_EXCL = 0x40 | 0x80;

  /** ARM and POWER number these two differently. */
  private static final boolean HAS_LOW_FLAGS =
      System.getProperty("os.arch", "").matches("aarch64|ppc.*");

  private static final int O_DIRECTORY = HAS_LOW_FLAGS ? 0x4000 : 0x10000;
  private static final int O_NOFOLLOW = O_DIRECTORY << 1;
  private static final int O_TMPFILE = 0x400000 | O_DIRECTORY;
  private static final int PRIVATE_FILE = 0x180;
  private static final int PRIVATE_DIRECTORY = 0x1c0;

  private final @Nullable FileName store;

  /** If the store is a directory, files there that tell it from one that was only made for it. */
  private final List<String> markers;

  Creator(@Nullable FileName store, List<String> markers) {
    this.store = store;
    this.markers = markers;
  }

  /** Makes an empty file, unless there is one. */
  void makeFile(FileName name) throws IOException {
    Permissions model = modelFor(name);
    if (model == null || model.isPrivate() || !makeAndLink(name, model)) {
      long result = open(name, O_CREAT_EXCL);
      if (result != -Libc.EEXIST) {
        try (OpenFile file = name.opened(result)) {
          if (model != null) {
            model.shareWith(file);
          }
        }
      }
    }
  }

  /** Says false if there can be no file without a name here, or {@code /proc} is missing. */
  private static boolean makeAndLink(FileName name, Permissions model) throws IOException {
    long descriptor = open(name.parent(), O_TMPFILE);
    if (descriptor < 0) {
      return false;
    }
    try (OpenFile file = name.opened(descriptor)) {
      model.shareWith(file);
      return move(LINKAT, FileName.ofBytes("/proc/self/fd/" + descriptor), name, AT_SYMLINK_FOLLOW)
          == 0;
    }
  }

  /** Makes a file that is to be renamed to a target. */
  OpenFile makeReplacement(FileName temporary, FileName target) throws IOException {
    Permissions old = Permissions.of(target);
    Permissions model = old == null ? modelFor(target) : null;
    OpenFile file = temporary.opened(open(temporary, O_CREAT_EXCL));
    try {
      if (old != null) {
        old.copyTo(file);
      } else if (model != null) {
        model.shareWith(file);
      }
      return file;
    } catch (IOException | RuntimeException | Error e) {
      file.close();
      temporary.delete();
      throw e;
    }
  }

  /** Makes a directory and those that it is in, unless they are there. */
  void makeDirectory(FileName name) throws IOException {
    if (name.status() != null) {
      return;
    }
    FileName target = name.followLinks();
    makeDirectory(target.parent());
    Permissions model = markers.isEmpty() ? null : modelFor(name);
    if (model == null || model.isPrivate() || !makeAndRename(target, model)) {
      long result = target.call(Libc.MKDIR, PRIVATE_DIRECTORY, 0);
      if (result != -Libc.EEXIST) {
        Libc.check(result, "make", name);
        share(target, model);
      }
    }
  }

  private static boolean makeAndRename(FileName name, Permissions model) throws IOException {
    FileName temporary = name.plus(".new" + ThreadLocalRandom.current().nextInt(1 << 30));
    if (temporary.call(Libc.MKDIR, PRIVATE_DIRECTORY, 0) != 0) {
      return false;
    }
    try {
      share(temporary, model);
      return move(RENAMEAT2, temporary, name, RENAME_NOREPLACE) == 0;
    } finally {
      temporary.deleteIfEmpty();
    }
  }

  /** It follows no link, or the store's owner could have root give away what that leads to. */
  private static void share(FileName directory, @Nullable Permissions model) throws IOException {
    if (model != null) {
      int flags = O_DIRECTORY | O_NOFOLLOW | FileName.O_CLOEXEC_NONBLOCK;
      try (OpenFile made = directory.opened(directory.call(Libc.OPEN, flags, 0))) {
        model.shareWith(made);
      }
    }
  }

  private @Nullable Permissions modelFor(FileName name) throws IOException {
    if (store == null || markers.isEmpty()) {
      return store == null ? null : Permissions.of(store);
    }
    for (FileName above = name.parent(); above.isInside(store); above = above.parent()) {
      Permissions model = Permissions.of(above);
      if (model != null) {
        return model;
      }
    }
    // The top directory alone is no model: its mode may be no more than the umask of its maker.
    FileName.Status top = name.isInside(store) ? store.status() : null;
    for (int i = 0; top != null && i < markers.size(); i++) {
      Permissions model = Permissions.of(store.child(markers.get(i)), top.mode());
      if (model != null) {
        return model;
      }
    }
    return null;
  }

  private static long open(FileName name, int flags) {
    return name.call(
        Libc.OPEN, flags | FileName.O_RDWR | FileName.O_CLOEXEC_NONBLOCK, PRIVATE_FILE);
  }

  private static long move(Libc function, FileName from, FileName to, int flags) {
    try (Arena arena = Arena.ofConfined()) {
      return function.call(
          FileName.AT_FDCWD, from.address(arena), FileName.AT_FDCWD, to.address(arena), flags);
    }
  }
}
