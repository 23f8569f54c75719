package org.libcache.files;

import java.io.IOException;

/** A call that the kernel refused. */
public final class FileException extends IOException {
  private static final long serialVersionUID = 1;
  private static final int EPERM = 1;
  private static final int EACCES = 13;
  private static final int EROFS = 30;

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
}
