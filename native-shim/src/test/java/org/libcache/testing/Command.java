package org.libcache.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;

/** A process that a test runs to its end. */
public final class Command {
  private static final long TIMEOUT_SECONDS = 180;

  /** How it ended. A process killed by a signal has status 128 plus the signal's number. */
  public record Result(int status, String out, String err) {}

  private final ProcessBuilder builder;

  private Command(Object... words) {
    builder = new ProcessBuilder(Arrays.stream(words).map(Object::toString).toList());
  }

  /** A tool, which gets this process's environment. */
  public static Command tool(Object... words) {
    return new Command(words);
  }

  /** A program under test, which starts with an empty environment. */
  public static Command program(Object... words) {
    Command command = new Command(words);
    command.builder.environment().clear();
    return command;
  }

  public Command with(String variable, Object value) {
    builder.environment().put(variable, value.toString());
    return this;
  }

  public Command in(Path directory) {
    builder.directory(directory.toFile());
    return this;
  }

  public Command reading(Path input) {
    builder.redirectInput(input.toFile());
    return this;
  }

  /** Requires status 0, and returns the standard output. */
  public String output() {
    Result result = run();
    assertThat(result.status()).as("%s: %s", builder.command(), result).isZero();
    return result.out();
  }

  /** Requires status 0 and no output of any kind. */
  public void succeedsSilently() {
    assertThat(run()).as("%s", builder.command()).isEqualTo(new Result(0, "", ""));
  }

  public Result run() {
    try {
      Path out = Files.createTempFile("libcache", ".out");
      Path err = Files.createTempFile("libcache", ".err");
      try {
        Process process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
        process.getOutputStream().close();
        if (!process.waitFor(TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
          process.descendants().forEach(ProcessHandle::destroyForcibly);
          process.destroyForcibly();
          throw new AssertionError(builder.command() + " hung, having said: " + read(err));
        }
        return new Result(process.exitValue(), read(out), read(err));
      } finally {
        Files.delete(out);
        Files.delete(err);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AssertionError(e);
    }
  }

  private static String read(Path file) throws IOException {
    return new String(Files.readAllBytes(file), StandardCharsets.UTF_8);
  }
}
