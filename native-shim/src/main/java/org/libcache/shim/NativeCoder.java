package org.libcache.shim;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.tier.Coder;
import org.libcache.shim.bindings.bridge_h;

/** The callbacks of a {@code cache_codec_t}. */
record NativeCoder(Link link, NativeStorage storage, boolean decodesKeys, PressureMonitor monitor)
    implements Coder<NativeRequest> {
  private static final int FIRST_CAPACITY = 512;
  private static final int ALIGNMENT = 16;
  private static final int MAX_SIZE = Integer.MAX_VALUE - 8;

  @Override
  public byte[] encodeKey(NativeRequest request) {
    return encode(bridge_h.DOWN_ENCODE_KEY(), request.key);
  }

  @Override
  public byte[] encodeValue(int slot) {
    checkNotExiting();
    byte[] bytes = encode(bridge_h.DOWN_ENCODE_VALUE(), storage.value(slot));
    checkNotExiting();
    return bytes;
  }

  /** What the monitor encodes while the host tears its data down must not be stored. */
  private void checkNotExiting() {
    if (monitor.isOnItsThread() && link.call(bridge_h.DOWN_IS_EXITING(), 0) != 0) {
      throw new CacheException(Errno.ECANCELED, "the process is exiting");
    }
  }

  @Override
  public @Nullable NativeRequest decodeValue(byte[] bytes, NativeRequest asked) {
    NativeRequest decoded = asked.copy();
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment cost = arena.allocateFrom(JAVA_LONG, bytes.length);
      decoded.value =
          link.call(bridge_h.DOWN_DECODE_VALUE(), copy(arena, bytes), bytes.length, cost.address());
      decoded.cost = cost.get(JAVA_LONG, 0);
      decoded.isValueDecoded = true;
    }
    return decoded.value == 0 ? null : decoded;
  }

  @Override
  public boolean decodeKey(byte[] bytes, NativeRequest decoded) {
    if (decodesKeys) {
      try (Arena arena = Arena.ofConfined()) {
        decoded.key = link.call(bridge_h.DOWN_DECODE_KEY(), copy(arena, bytes), bytes.length, 0);
        decoded.isKeyDecoded = decoded.key != 0;
      }
    }
    return decoded.key != 0;
  }

  private static long copy(Arena arena, byte[] bytes) {
    MemorySegment buffer = arena.allocate(bytes.length + 1L, ALIGNMENT);
    MemorySegment.copy(bytes, 0, buffer, JAVA_BYTE, 0, bytes.length);
    return buffer.address();
  }

  private byte[] encode(int op, long object) {
    long capacity = FIRST_CAPACITY;
    for (int tries = 0; tries < 4 && capacity >= 0 && capacity <= MAX_SIZE; tries++) {
      try (Arena arena = Arena.ofConfined()) {
        MemorySegment buffer = arena.allocate(capacity, ALIGNMENT);
        long size = link.call(op, object, buffer.address(), capacity);
        if (size >= 0 && size <= capacity) {
          return buffer.asSlice(0, size).toArray(JAVA_BYTE);
        }
        capacity = size;
      }
    }
    throw new CacheException(Errno.EINVAL, "an encoder asked for 2 GiB or more, or for ever more");
  }
}
