package org.libcache.files;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.jspecify.annotations.Nullable;

/**
 * This module calls restricted methods in the name of the first store that uses it. So users give
 * {@code --enable-native-access} the stores that they chose, and need not know of this one.
 */
public final class NativeAccess {
  private static volatile MethodHandles.@Nullable Lookup lender;

  private NativeAccess() {}

  /** A store calls this with its own lookup before it uses a file. */
  public static void lend(MethodHandles.Lookup store) {
    if (lender == null) {
      lender = store;
    }
  }

  static MethodHandle find(Class<?> owner, String method, MethodType type) {
    MethodHandles.Lookup lookup = lender;
    try {
      return (lookup == null ? MethodHandles.lookup() : lookup).findVirtual(owner, method, type);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }
}
