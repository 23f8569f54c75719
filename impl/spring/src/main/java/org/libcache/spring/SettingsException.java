package org.libcache.spring;

import org.jspecify.annotations.Nullable;

/** A cache cannot be made as it was described. The message quotes no URI, and so no password. */
final class SettingsException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  SettingsException(String message) {
    this(message, null);
  }

  SettingsException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
