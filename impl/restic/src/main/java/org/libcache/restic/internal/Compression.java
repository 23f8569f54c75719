package org.libcache.restic.internal;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import com.github.luben.zstd.util.Native;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/** Undoes the compression of version 2 repositories. Bad input is an illegal argument. */
final class Compression {
  static final int MOST_BYTES = 512 << 20;

  private static final byte COMPRESSED_FILE = 2;

  private Compression() {}

  /** Loads zstd now, since its library may be out of reach later. */
  static void prepare() {
    try {
      Native.load();
    } catch (LinkageError e) {
      // It may never be needed. If it is, that call says why it fails.
    }
  }

  /** Returns the JSON of a snapshot or an index. */
  static byte[] expandFile(byte[] plain) {
    if (plain.length == 0 || plain[0] != COMPRESSED_FILE) {
      return plain;
    }
    byte[] frames = Arrays.copyOfRange(plain, 1, plain.length);
    return expand(frames, measure(frames));
  }

  static byte[] expand(byte[] frames, long size) {
    if (size > MOST_BYTES) {
      throw new IllegalArgumentException("it would expand to more than 512 MiB");
    }
    try {
      return Zstd.decompress(frames, (int) size);
    } catch (ZstdException e) {
      throw new IllegalArgumentException("zstd says: " + e.getMessage(), e);
    } catch (LinkageError e) {
      throw unlinked(e);
    }
  }

  /** A frame need not state its size. Counting first keeps a bomb from taking any memory. */
  private static long measure(byte[] frames) {
    try (InputStream in = new ZstdInputStreamNoFinalizer(new ByteArrayInputStream(frames))) {
      byte[] discarded = new byte[1 << 16];
      long size = 0;
      for (int count = 0; count >= 0 && size <= MOST_BYTES; count = in.read(discarded)) {
        size += count;
      }
      return size;
    } catch (IOException e) {
      throw new IllegalArgumentException("zstd says: " + e.getMessage(), e);
    } catch (LinkageError e) {
      throw unlinked(e);
    }
  }

  private static IllegalArgumentException unlinked(LinkageError cause) {
    return new IllegalArgumentException(
        "zstd cannot be linked, so if you shade it, do not relocate com.github.luben: " + cause,
        cause);
  }
}
