package org.libcache.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.net.URI;
import java.nio.file.Path;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Reads paths from variables. {@code System.getenv} would reset a C host's handler of SIGCHLD. */
public final class Environment {
  private Environment() {}

  /** Returns a variable as an absolute path, or null if it is unset or empty. */
  public static @Nullable Path path(String variable) {
    String bytes = get(variable);
    return bytes.isEmpty() ? null : toPath(bytes);
  }

  /** Returns the user's directory for caches by the XDG rules, or null if there is no home. */
  public static @Nullable Path cacheHome() {
    String chosen = get("XDG_CACHE_HOME");
    if (chosen.startsWith("/")) {
      return toPath(chosen);
    }
    Path home = path("HOME");
    return home == null ? null : home.resolve(".cache");
  }

  /** Returns a variable with one character for each byte; empty if it is unset. */
  public static String get(String variable) {
    try (Arena arena = Arena.ofConfined()) {
      long value = Libc.GETENV.call(Libc.string(arena, variable));
      return value <= 0 ? "" : Libc.string(value);
    }
  }

  /** Takes one character for each byte. Only a URI can name any bytes in any locale. */
  public static Path toPath(String bytes) {
    String base = bytes.startsWith("/") ? "file://" : Path.of("").toUri().toString();
    String escaped = HexFormat.of().withPrefix("%").formatHex(bytes.getBytes(ISO_8859_1));
    return Path.of(URI.create(base + escaped.replace("%2f", "/")));
  }
}
