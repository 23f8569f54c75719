package org.libcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.spring.Conditions.await;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The manual's web application, as a process on a free loopback port. */
final class ShopProcess implements AutoCloseable {
  private static final Pattern STARTED =
      Pattern.compile("(?s)started on port (\\d+).*Started Shop");
  private static final HttpClient HTTP = HttpClient.newHttpClient();

  private final Process process;
  private final Path log;

  ShopProcess(String java, String classPath, Path directory, String properties) throws IOException {
    Files.createDirectories(directory);
    Files.writeString(directory.resolve("application.properties"), properties);
    log = directory.resolve("log");
    List<String> command =
        List.of(
            java,
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "--enable-native-access=ALL-UNNAMED",
            "-cp",
            classPath,
            "shop.Shop",
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--management.endpoints.web.exposure.include=caches,metrics");
    process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
  }

  String log() throws IOException {
    return Files.readString(log);
  }

  /** Waits until the application has started, or failed to. */
  String logAfterStart() throws Exception {
    await("it has started", () -> !process.isAlive() || STARTED.matcher(log()).find());
    return log();
  }

  /** Returns the body of a response that succeeded. */
  String send(String method, String path) throws Exception {
    Matcher started = STARTED.matcher(logAfterStart());
    assertThat(started.find()).as(log()).isTrue();
    URI uri = URI.create("http://127.0.0.1:" + started.group(1) + path);
    HttpResponse<String> response =
        HTTP.send(
            HttpRequest.newBuilder(uri).method(method, BodyPublishers.noBody()).build(),
            BodyHandlers.ofString());
    assertThat(response.statusCode()).as(log()).isBetween(200, 299);
    return response.body();
  }

  String get(String path) throws Exception {
    return send("GET", path);
  }

  /** Sends {@code SIGTERM}, as a service manager does. */
  @Override
  public void close() {
    process.destroy();
    process.onExit().join();
  }
}
