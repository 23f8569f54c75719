package org.libcache.dir;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Turns a caller's key into a <em>full key</em>: the namespace's length and text, then the key. */
final class Namespace {
  private final byte[] prefix;
  private final int tag;

  Namespace(@Nullable String text) {
    byte[] bytes = text == null ? new byte[0] : text.getBytes(UTF_8);
    prefix =
        ByteBuffer.allocate(Integer.BYTES + bytes.length).putInt(bytes.length).put(bytes).array();
    tag = Checksums.of(prefix, 0, prefix.length);
  }

  boolean isDefault() {
    return prefix.length == Integer.BYTES;
  }

  byte[] fullKey(byte[] key) {
    return ByteBuffer.allocate(prefix.length + key.length).put(prefix).put(key).array();
  }

  /** Returns null if the key is another namespace's. */
  byte @Nullable [] keyOf(byte[] fullKey) {
    int length = prefix.length;
    boolean isOurs =
        fullKey.length >= length && Arrays.equals(fullKey, 0, length, prefix, 0, length);
    return isOurs ? Arrays.copyOfRange(fullKey, length, fullKey.length) : null;
  }

  Name nameOf(byte[] fullKey) {
    return Name.of(fullKey, tag);
  }

  /** By a rare chance this is true of another namespace's name too. */
  boolean mayHave(Name name) {
    return name.tag() == tag;
  }
}
