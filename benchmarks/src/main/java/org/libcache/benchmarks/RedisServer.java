package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;

/** A redis-server of our own, on a free loopback port. */
record RedisServer(Process process, int port) implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  static RedisServer start() throws IOException {
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Process process =
        new ProcessBuilder("redis-server", "--bind", HOST, "--port", "" + port, "--save", "")
            .start();
    if (process.inputReader(UTF_8).lines().noneMatch(line -> line.contains("Ready to accept"))) {
      throw new IOException("redis-server did not start");
    }
    return new RedisServer(process, port);
  }

  String uri() {
    return "redis://" + HOST + ":" + port;
  }

  void signal(String name) throws IOException {
    new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid()).start().onExit().join();
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
