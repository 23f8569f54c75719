package org.libcache.files;

import java.io.IOException;

/** A call that the kernel refused. */
public final class FileException extends IOException {
  private static final long serialVersionUID = 1;
  private static final int EPERM = 1;
  private static final int EACCES = 13;
  private static final int EINVAL = 22;
  private static final int EFBIG = 27;
  private static final int EROFS = 30;
  private static final int ENOSYS = 38;
  private static final int ENOTSUP = 95;
  private static final int EDQUOT = 122;

  private final int errno;

  FileException(int errno, String message) {
    super(message);
    this.errno = errno;
  }

  /** Says whether the file, or its directory, does not exist. */
  public boolean isMissing() {
    return errno == Libc.ENOENT;
  }

  /** Says whether a mode or a read-only file system stood in the way. */
  public boolean isForbidden() {
    return errno == EPERM || errno == EACCES || errno == EROFS;
  }

  /** Says whether the disk, a quota or a limit on the size of files left no room. */
  public boolean isFull() {
    return errno == Libc.ENOSPC || errno == EDQUOT || errno == EFBIG;
  }

  /** Says whether the file system lacks a feature, or the user namespace an id. */
  boolean isUnsupported() {
    return errno == ENOTSUP || errno == ENOSYS || errno == EINVAL;
  }
}
