package org.libcache.tck;

import static java.util.Objects.requireNonNull;
import static org.junit.jupiter.api.Assumptions.abort;

import com.sun.jna.Function;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Pointer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The shared library under test, through JNA, which shares nothing with the shim's bindings. */
final class Library {
  static final String PROPERTY = "libcache.tck.library";

  private static final NativeLibrary LOADED =
      NativeLibrary.getInstance(
          Path.of(requireNonNull(System.getProperty(PROPERTY), PROPERTY + " is not set"))
              .toAbsolutePath()
              .toString());

  static {
    Native.register(Library.class, LOADED);
  }

  private Library() {}

  static native int cache_create(
      @Nullable Pointer name, @Nullable Pointer attributes, long @Nullable [] out);

  static native int cache_set_and_retain(long cache, long key, long value, long cost);

  static native int cache_get_and_retain(long cache, long key, long @Nullable [] out);

  static native int cache_release_value(long cache, long value);

  static native int cache_remove(long cache, long key);

  static native int cache_remove_all(long cache);

  static native int cache_destroy(long cache);

  /** Returns a function from outside cache.h, or skips the rule if there is none. */
  static Function optional(String name) {
    try {
      return LOADED.getFunction(name);
    } catch (UnsatisfiedLinkError e) {
      return abort("the library has no " + name);
    }
  }

  static void run(String name, @Nullable Object... arguments) {
    optional(name).invokeVoid(arguments);
  }

  /** Calls a function that returns a pointer or a 64-bit number. */
  static long call(String name, @Nullable Object... arguments) {
    return optional(name).invokeLong(arguments);
  }
}
