package org.libcache.gitstatus;

import org.jspecify.annotations.Nullable;

/**
 * The fields of a request that matter. One that is missing, or has the wrong type, is null.
 *
 * @param fault why it could not be read at all
 */
record Request(
    @Nullable String fault,
    @Nullable Double version,
    @Nullable String action,
    @Nullable String path) {
  static final Request EMPTY = new Request(null, null, null, null);
  static final Request INVALID = new Request("Request must be valid JSON.", null, null, null);
  static final Request TOO_LARGE = new Request("Request must be at most 64 KiB.", null, null, null);
}
