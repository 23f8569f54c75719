package org.libcache.redis.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** A real redis-server on a free loopback port, with its files in a directory. */
public final class RedisServer implements AutoCloseable {
  private final Path directory;
  private final List<String> options;
  private int port;
  private Process process;

  /** Starts one. In an option, {@code PORT} stands for its port. */
  public RedisServer(Path directory, String... options) throws IOException {
    this.directory = directory;
    this.options = List.of(options);
    for (int tries = 1; process == null || !process.isAlive(); tries++) {
      try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        port = free.getLocalPort();
      }
      try {
        start();
      } catch (IOException e) {
        if (tries == 3) { // Another process may have taken the port first.
          throw e;
        }
      }
    }
  }

  /** Starts it again, on the same port and with what it saved. */
  public void start() throws IOException {
    List<String> words = new ArrayList<>(List.of("redis-server", "--bind", "127.0.0.1"));
    words.addAll(List.of("--port", "PORT", "--save", "", "--dir", directory.toString()));
    words.addAll(options);
    words.replaceAll(word -> word.equals("PORT") ? "" + port : word);
    process = new ProcessBuilder(words).redirectErrorStream(true).start();
    StringBuilder log = new StringBuilder();
    BufferedReader lines = process.inputReader();
    for (String line = lines.readLine(); line != null; line = lines.readLine()) {
      if (line.toLowerCase(Locale.ROOT).contains("ready to accept connections")) {
        return;
      }
      log.append(line).append('\n');
    }
    close();
    throw new IOException(log.toString());
  }

  /** Returns a new file with a key, and a certificate for localhost that it has signed. */
  public static Path certify(Path directory, String name) throws IOException {
    String request =
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN="
            + name
            + " -addext subjectAltName=DNS:localhost";
    Process openssl = new ProcessBuilder(request.split(" ")).start();
    return Files.write(directory.resolve(name + ".pem"), openssl.getInputStream().readAllBytes());
  }

  /** Returns the options for a server that speaks only TLS, and wants the same of its clients. */
  public static String[] tlsOptions(Path pem) {
    return Stream.of(
            "--port 0 --tls-port PORT --tls-cert-file @ --tls-key-file @ --tls-ca-cert-file @"
                .split(" "))
        .map(word -> word.equals("@") ? pem.toString() : word)
        .toArray(String[]::new);
  }

  public int port() {
    return port;
  }

  public long pid() {
    return process.pid();
  }

  public String uri() {
    return "redis://127.0.0.1:" + port;
  }

  /** Runs redis-cli, and returns what it prints. */
  public String cli(String... words) throws IOException {
    ProcessBuilder cli = new ProcessBuilder("redis-cli", "-p", "" + port);
    cli.command().addAll(List.of(words));
    return new String(cli.redirectErrorStream(true).start().getInputStream().readAllBytes(), UTF_8)
        .strip();
  }

  /** Sends a signal, such as {@code STOP}. */
  public void signal(String name) throws IOException {
    Process kill = new ProcessBuilder("sh", "-c", "kill -" + name + " " + pid()).start();
    assertThat(kill.onExit().join().exitValue()).isZero();
  }

  /** Kills it. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
