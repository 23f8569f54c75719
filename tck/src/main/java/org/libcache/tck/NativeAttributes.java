package org.libcache.tck;

import com.sun.jna.Callback;
import com.sun.jna.CallbackReference;
import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Lays out a {@code cache_attributes_t}, by the offsets that the specification implies. */
final class NativeAttributes {
  static final int SIZE = 80;
  static final int RETAIN_KEY = 24;
  static final long USER_DATA = 0x5eed_0000_cafeL;

  private static final int HASH = 8;
  private static final int EQUAL = 16;
  private static final int RELEASE_KEY = 32;
  private static final int RELEASE_VALUE = 40;
  private static final int MAKE_NONPURGEABLE = 48;
  private static final int MAKE_PURGEABLE = 56;
  private static final int USER_DATA_FIELD = 64;
  private static final int RETAIN_VALUE = 72;

  /** JNA frees a callback that Java no longer refers to, though a cache may still call it. */
  private static final Queue<Callback> IN_USE = new ConcurrentLinkedQueue<>();

  /** A callback of two arguments. C ignores the result where it expects none. */
  public interface Binary extends Callback {
    long invoke(long first, long second);
  }

  /** A callback of three arguments. */
  public interface Ternary extends Callback {
    long invoke(long first, long second, long third);
  }

  final Memory memory = new Memory(SIZE);
  private final LongConsumer onUserData;

  /** Every callback shows its last argument to {@code onUserData} first. */
  NativeAttributes(Callbacks callbacks, LongConsumer onUserData) {
    this.onUserData = onUserData;
    memory.clear();
    memory.setInt(0, 2);
    memory.setLong(USER_DATA_FIELD, USER_DATA);
    var hash = callbacks.hash;
    var equal = callbacks.equal;
    var retainKey = callbacks.retainKey;
    var makeNonpurgeable = callbacks.makeNonpurgeable;
    if (hash != null) {
      setBinary(HASH, (key, data) -> hash.applyAsLong(key));
    }
    if (equal != null) {
      setTernary(EQUAL, (first, second, data) -> equal.test(first, second) ? 1 : 0);
    }
    if (retainKey != null) {
      setTernary(
          RETAIN_KEY,
          (key, out, data) -> {
            new Pointer(out).setLong(0, retainKey.applyAsLong(key));
            return 0;
          });
    }
    if (makeNonpurgeable != null) {
      setBinary(MAKE_NONPURGEABLE, (value, data) -> makeNonpurgeable.test(value) ? 1 : 0);
    }
    setConsumer(RELEASE_KEY, callbacks.releaseKey);
    setConsumer(RELEASE_VALUE, callbacks.releaseValue);
    setConsumer(MAKE_PURGEABLE, callbacks.makePurgeable);
    setConsumer(RETAIN_VALUE, callbacks.retainValue);
  }

  NativeAttributes(Callbacks callbacks) {
    this(callbacks, data -> {});
  }

  static Pointer pointerTo(Callback callback) {
    IN_USE.add(callback);
    return CallbackReference.getFunctionPointer(callback);
  }

  void setTernary(int offset, Ternary body) {
    Ternary callback =
        (first, second, data) -> {
          onUserData.accept(data);
          return body.invoke(first, second, data);
        };
    memory.setPointer(offset, pointerTo(callback));
  }

  private void setBinary(int offset, Binary body) {
    Binary callback =
        (first, data) -> {
          onUserData.accept(data);
          return body.invoke(first, data);
        };
    memory.setPointer(offset, pointerTo(callback));
  }

  private void setConsumer(int offset, @Nullable LongConsumer body) {
    if (body != null) {
      setBinary(
          offset,
          (first, data) -> {
            body.accept(first);
            return 0;
          });
    }
  }
}
