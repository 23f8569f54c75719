package org.libcache.dir;

import java.util.zip.CRC32C;

/** Every checksum of the format is CRC-32C. */
final class Checksums {
  private Checksums() {}

  static int of(byte[] bytes, int offset, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, offset, length);
    return (int) crc.getValue();
  }

  static int of(byte[] first, byte[] second) {
    CRC32C crc = new CRC32C();
    crc.update(first);
    crc.update(second);
    return (int) crc.getValue();
  }
}
