package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.libcache.benchmarks.Timing.median;
import static org.libcache.benchmarks.Timing.nanos;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;

/** git-status-cache beside {@code git status}, on repositories with 100 files to a directory. */
final class GitStatus {
  private static final int ROUNDS = 7;
  private static final int COMMAND_ROUNDS = 250;
  private static final int MODIFIED = 10;

  private final String program;
  private final Path socket;
  private final Path repository;
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 16);

  private GitStatus(String program, Path directory) {
    this.program = program;
    this.socket = directory.resolve("socket");
    this.repository = directory.resolve("repository");
  }

  /** Takes the command, and a directory with a short path to work in. */
  public static void main(String[] args) throws IOException {
    System.out.println(
        "| Files | `git status` | Cold | After an edit | Hit | Client process | Resident |");
    System.out.println("|--:|--:|--:|--:|--:|--:|--:|");
    for (int files = 10; files <= 100_000; files *= 10) {
      try (Scratch scratch = Scratch.in(args[1])) {
        new GitStatus(args[0], scratch.path()).measure(files);
      }
    }
  }

  private Path file(int number) {
    return repository.resolve(
        "d" + number / 10_000 + "/d" + number / 100 + "/file" + number + ".txt");
  }

  private void create(int files) throws IOException {
    for (int i = 0; i < files; i++) {
      Files.createDirectories(file(i).getParent());
      Files.writeString(file(i), "This is sentence number " + i % 1000 + ".\n");
    }
    LockSupport.parkNanos(1_100_000_000); // Or git would take the files for too new to trust.
    run("git", "init", "-q");
    run("git", "add", ".");
    run("git", "config", "user.name", "b");
    run("git", "config", "user.email", "b@example.com");
    run("git", "config", "gc.auto", "0");
    run("git", "commit", "-qm", "all");
    for (int i = 0; i < MODIFIED; i++) {
      edit(i * (files / MODIFIED));
    }
    run("sync", "-f", ".");
  }

  private void measure(int files) throws IOException {
    create(files);
    double[][] times = new double[5][ROUNDS];
    long resident = 0;
    for (int round = 0; round < ROUNDS; round++) {
      Process daemon = new ProcessBuilder(program, "serve", "--socket", socket.toString()).start();
      try (SocketChannel channel = connect()) {
        times[0][round] = nanos(() -> run("git", "status", "--porcelain=v2", "--branch"));
        times[1][round] = nanos(() -> ask(channel, "file0.txt"));
        times[3][round] = medianOf(2000, () -> ask(channel, "file0.txt"));
        double[] edits = new double[Math.min(files, 21)];
        for (int i = 0; i < edits.length; i++) {
          int number = (round * edits.length + i) * 7 % files;
          byte[] was = Files.readAllBytes(file(number));
          edit(number);
          edits[i] = nanos(() -> ask(channel, "file" + number + ".txt"));
          Files.write(file(number), was);
        }
        times[2][round] = median(edits);
        times[4][round] = processTime(program, "summary", "--socket", socket.toString());
        resident = Math.max(resident, residentKibibytes(daemon));
        if (files == 100_000 && round == ROUNDS - 1) {
          print(files, times, resident);
          measureCommands(channel, daemon);
          printIdleTime(daemon);
          return;
        }
      } finally {
        daemon.destroy();
        daemon.onExit().join();
      }
    }
    print(files, times, resident);
  }

  /** Times the first reply after each command, with nothing between the two. */
  private void measureCommands(SocketChannel channel, Process daemon) throws IOException {
    double[][] times = new double[4][COMMAND_ROUNDS];
    double[] gits = new double[COMMAND_ROUNDS / 10];
    for (int round = 0; round < COMMAND_ROUNDS; round++) {
      int number = 1 + round * 397;
      edit(number);
      ask(channel, "file" + number + ".txt");
      String[][] commands = {
        {"git", "add", file(number).toString()},
        {"git", "commit", "-qm", "more"},
        {"git", "switch", "-qc", "topic" + round},
        {"mkdir", "new" + round}
      };
      String[] expected = {
        "\"IndexModified\":[\"d", "\"IndexModified\":[]", "topic" + round, "file0.txt"
      };
      for (int i = 0; i < commands.length; i++) {
        run(commands[i]);
        String sign = expected[i];
        times[i][round] = nanos(() -> ask(channel, sign));
      }
      if (round % 10 == 0) {
        gits[round / 10] =
            nanos(() -> run("git", "--no-optional-locks", "status", "--porcelain=v2", "--branch"));
      }
    }
    System.out.println(
        "\n| Files | `git status` | After add | commit | `switch -c` | mkdir | Resident |");
    System.out.println("|--:|--:|--:|--:|--:|--:|--:|");
    print(
        100_000,
        new double[][] {gits, times[0], times[1], times[2], times[3]},
        residentKibibytes(daemon));
  }

  private static void print(int files, double[][] times, long resident) {
    double git = median(times[0]);
    System.out.printf(Locale.ROOT, "| %,d | %.1f ms |", files, git / 1e6);
    for (int i = 1; i < times.length; i++) {
      System.out.printf(
          Locale.ROOT, " %.2f ms (%.2gx) |", median(times[i]) / 1e6, median(times[i]) / git);
    }
    System.out.println(" " + resident / 1024 + " MiB |");
  }

  private static void printIdleTime(Process daemon) {
    LockSupport.parkNanos(3_000_000_000L);
    Duration before = daemon.info().totalCpuDuration().orElseThrow();
    LockSupport.parkNanos(20_000_000_000L);
    Duration used = daemon.info().totalCpuDuration().orElseThrow().minus(before);
    System.out.println(
        "\nIdle for 20 s, the daemon used " + used.toMillis() + " ms of processor time.");
  }

  private SocketChannel connect() throws IOException {
    for (int tries = 0; ; tries++) {
      try {
        SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket));
        exchange(channel, "{\"Version\":1,\"Action\":\"GetCacheStatistics\"}", "Uptime");
        return channel;
      } catch (IOException e) {
        if (tries == 1000) {
          throw e;
        }
        LockSupport.parkNanos(10_000_000);
      }
    }
  }

  private void ask(SocketChannel channel, String expected) throws IOException {
    exchange(
        channel,
        "{\"Version\":1,\"Action\":\"GetStatus\",\"Path\":\"" + repository + "\"}",
        expected);
  }

  private void exchange(SocketChannel channel, String request, String expected) throws IOException {
    channel.write(UTF_8.encode(request));
    buffer.clear();
    while (channel.read(buffer) > 0 && buffer.get(buffer.position() - 1) != '\n') {
      Thread.onSpinWait();
    }
    String reply = UTF_8.decode(buffer.flip()).toString();
    if (!reply.contains(expected)) {
      throw new IllegalStateException(expected + " is not in " + reply);
    }
  }

  private void edit(int number) throws IOException {
    Files.writeString(file(number), "More.\n", StandardOpenOption.APPEND);
  }

  /** A shell starts it, as for a prompt; Java takes longer to start a process than this runs. */
  private double processTime(String... words) throws IOException {
    String loop =
        "for ((i = 0; i < 200; i++)); do '" + String.join("' '", words) + "' || exit; done";
    return nanos(() -> run("bash", "-c", loop)) / 200;
  }

  private static double medianOf(int count, Timing.Work work) throws IOException {
    double[] times = new double[count];
    for (int i = 0; i < count; i++) {
      times[i] = nanos(work);
    }
    return median(times);
  }

  private static long residentKibibytes(Process process) throws IOException {
    String status = Files.readString(Path.of("/proc/" + process.pid() + "/status"));
    return Long.parseLong(status.replaceFirst("(?s).*VmHWM:\\s*(\\d+).*", "$1"));
  }

  private void run(String... words) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(words).directory(repository.toFile());
    Process process = builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    process.getInputStream().readAllBytes();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(words[0] + " failed");
    }
  }
}
