package org.libcache.gitstatus.protocol;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Bytes;

/**
 * The fields of a request that matter. One that has the wrong type counts as missing.
 *
 * @param fault why it could not be read at all
 * @param texts by their fields' names
 */
public record Request(@Nullable String fault, @Nullable Double version, Map<String, String> texts) {
  static final Request EMPTY = new Request(null, null, Map.of());
  static final Request INVALID = new Request("Request must be valid JSON.", null, Map.of());
  static final Request TOO_LARGE = new Request("Request must be at most 64 KiB.", null, Map.of());

  /** Returns a field as bytes, or an empty string. */
  String bytes(String field) {
    return Bytes.ofText(texts.getOrDefault(field, ""));
  }
}
