package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.files.TextFile;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol.Command;

/** A user and a password. A password's file is read for each connection, so it may be changed. */
public final class Login {
  /** What to try if the server refuses this. */
  final @Nullable Login fallback;

  private final byte[] user;
  private final @Nullable Path file;
  private volatile byte @Nullable [] password;

  /** Reads the file, if there is one. With no user, it is the server's default one. */
  public Login(@Nullable String user, @Nullable String password, @Nullable Path file)
      throws IOException {
    this(bytes(user), bytes(password), file, null);
  }

  Login(
      byte @Nullable [] user,
      byte @Nullable [] password,
      @Nullable Path file,
      @Nullable Login fallback)
      throws IOException {
    Settings.check(password == null || file == null, "give a password or password-file, not both");
    Settings.check(
        user == null || password != null || file != null, "a user needs a password or its file");
    this.user = user == null ? "default".getBytes(UTF_8) : user;
    this.file = file;
    this.password = file != null ? read(file) : password;
    this.fallback = fallback;
  }

  private static byte @Nullable [] bytes(@Nullable String text) {
    return text == null ? null : text.getBytes(UTF_8);
  }

  private static byte[] read(Path file) throws IOException {
    byte[] password = TextFile.read(file, "password");
    if (password.length == 0) {
      throw new IOException("the password file " + file + " is empty");
    }
    return password;
  }

  CommandArguments hello() {
    byte[] latest = latest();
    CommandArguments hello = new CommandArguments(Command.HELLO).add(3);
    return latest == null ? hello : hello.add("AUTH").add(user).add(latest);
  }

  private byte @Nullable [] latest() {
    try {
      if (file != null && Files.isRegularFile(file)) {
        password = read(file);
      }
    } catch (IOException e) {
      // It may be in the midst of being replaced, and the one that we have may still do.
    }
    return password;
  }
}
