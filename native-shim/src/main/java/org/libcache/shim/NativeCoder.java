package org.libcache.shim;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loaded;
import org.libcache.core.Coder;
import org.libcache.core.PressureMonitor;
import org.libcache.shim.bindings.bridge_h;

/** The callbacks of a {@code cache_codec_t}. */
record NativeCoder(Link link, boolean decodesKeys, PressureMonitor monitor)
    implements Coder<Long, @Nullable Long> {
  private static final int FIRST_CAPACITY = 512;
  private static final int ALIGNMENT = 16;
  private static final int MAX_SIZE = Integer.MAX_VALUE - 8;

  @Override
  public byte[] encodeKey(Long key) {
    return encode(bridge_h.DOWN_ENCODE_KEY(), key);
  }

  @Override
  public byte[] encodeValue(@Nullable Long value) {
    checkNotExiting();
    byte[] bytes = encode(bridge_h.DOWN_ENCODE_VALUE(), NativeCallbacks.address(value));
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
  public @Nullable Long decodeKey(byte[] bytes) {
    try (Arena arena = Arena.ofConfined()) {
      long address = copy(arena, bytes);
      return NativeCallbacks.boxed(link.call(bridge_h.DOWN_DECODE_KEY(), address, bytes.length, 0));
    }
  }

  @Override
  public @Nullable Loaded<@Nullable Long> decodeValue(byte[] bytes) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment cost = arena.allocateFrom(JAVA_LONG, bytes.length);
      long value =
          link.call(bridge_h.DOWN_DECODE_VALUE(), copy(arena, bytes), bytes.length, cost.address());
      return value == 0
          ? null
          : Loaded.<@Nullable Long>of(value, NativeCache.signed(cost.get(JAVA_LONG, 0)));
    }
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
