package org.libcache.redis.internal;

import java.io.IOException;
import java.io.InputStream;

/** A stream that need only say how to read many bytes. */
abstract class BulkInput extends InputStream {
  @Override
  public abstract int read(byte[] into, int offset, int most) throws IOException;

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }
}
