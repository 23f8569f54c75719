package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Environment;
import org.libcache.files.TextFile;
import org.libcache.tier.StoreUri;

/** Reads the name of a repository as restic spells it. Names have one character for each byte. */
final class RepositoryName {
  private static final String VARIABLE = "RESTIC_REPOSITORY";
  private static final String FILE_VARIABLE = "RESTIC_REPOSITORY_FILE";
  private static final String LOCAL = "local:";

  private RepositoryName() {}

  /** Returns the directory that the option {@code repo} names, or null. */
  static @Nullable Path inOption(StoreUri uri) {
    String name = uri.option("repo");
    Path literal = uri.path("repo");
    if (name == null || literal == null) {
      return null;
    }
    checkIsLocal(name, "repo");
    // A repository whose directory really has such a name is still the one that is meant.
    return name.startsWith(LOCAL) && !Files.exists(literal.resolve("config"))
        ? parse(new String(name.getBytes(UTF_8), ISO_8859_1), "repo")
        : literal;
  }

  /** Returns the directory that restic's variables name, or null. */
  static @Nullable Path inEnvironment() throws IOException {
    String name = Environment.get(VARIABLE);
    Path file = Environment.path(FILE_VARIABLE);
    if (file == null) {
      return name.isEmpty() ? null : parse(name, VARIABLE);
    }
    if (!name.isEmpty()) {
      throw new IllegalArgumentException("set only one of " + VARIABLE + " and " + FILE_VARIABLE);
    }
    return parse(new String(TextFile.read(file, "repository"), ISO_8859_1), FILE_VARIABLE);
  }

  private static Path parse(String name, String source) {
    checkIsLocal(name, source);
    String path = name.startsWith(LOCAL) ? name.substring(LOCAL.length()) : name;
    if (path.isEmpty() || path.indexOf('\0') >= 0) {
      throw new IllegalArgumentException(source + " names no directory");
    }
    return Environment.toPath(path);
  }

  /** The name is not quoted, since a remote one may have a password. */
  private static void checkIsLocal(String name, String source) {
    if (name.matches("(?s)(sftp|rest|s3|swift|b2|azure|gs|rclone):.*")) {
      throw new IllegalArgumentException(source + " must be a local directory");
    }
  }
}
