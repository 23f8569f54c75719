package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.SplittableRandom;
import org.bouncycastle.crypto.generators.SCrypt;
import org.libcache.restic.ResticCache;

/** A repository that the real restic has made. */
record Restic(Path root, Path passwordFile) {
  static final String PASSWORD = "gr\u00fcn \ud83d\udd11 x";

  /** Makes one with a snapshot. Its key is then swapped for one that is quick to try. */
  static Restic init(Path directory, int version) throws Exception {
    Restic restic =
        new Restic(
            directory.resolve("repo" + version),
            Files.writeString(directory.resolve("password"), PASSWORD + "\n"));
    restic.run("init", "--repository-version", version);
    Path keys = restic.root.resolve("keys");
    Path slow = Disk.files(keys).getFirst();
    restic.addKey(restic.run("cat", "masterkey"), 2, 1);
    Files.move(slow, directory.resolve("key" + version));
    restic.backUp(directory.resolve("source" + version), 1);
    return restic;
  }

  Restic copyTo(Path directory) throws Exception {
    assertThat(new ProcessBuilder("cp", "-a", "" + root, "" + directory).start().waitFor())
        .isZero();
    return new Restic(directory, passwordFile);
  }

  /** Adds a key file that states a number of rounds, which is true only if that is 1. */
  String addKey(byte[] masterKey, long n, long p) throws IOException {
    byte[] salt = new byte[64];
    byte[] data =
        new MasterKey(SCrypt.generate(PASSWORD.getBytes(UTF_8), salt, 2, 1, 1, 64)).seal(masterKey);
    Base64.Encoder base64 = Base64.getEncoder();
    byte[] json =
        "{\"kdf\":\"scrypt\",\"N\":%d,\"r\":1,\"p\":%d,\"salt\":\"%s\",\"data\":\"%s\"}"
            .formatted(n, p, base64.encodeToString(salt), base64.encodeToString(data))
            .getBytes(UTF_8);
    Files.write(root.resolve("keys/" + Id.of(json)), json);
    return Id.of(json).toString();
  }

  void backUp(Path source, int seed) throws Exception {
    byte[] noise = new byte[600_000];
    new SplittableRandom(seed).nextBytes(noise);
    Files.write(Files.createDirectories(source).resolve("noise"), noise);
    Files.writeString(source.resolve("text"), ("a secret line " + seed + "\n").repeat(500));
    run("backup", "--no-cache", source);
  }

  ResticCache.Builder cacheIn(Path directory) {
    return ResticCache.in(directory).repository(root, passwordFile);
  }

  List<String> list(String kind) throws Exception {
    return new String(run("list", kind, "--no-cache", "--no-lock"), UTF_8)
        .lines()
        .sorted()
        .toList();
  }

  byte[] run(Object... arguments) throws Exception {
    List<String> words = new ArrayList<>(List.of("restic", "-q", "-r", "" + root));
    words.addAll(List.of("--password-file", "" + passwordFile));
    for (Object argument : arguments) {
      words.add(argument.toString());
    }
    ProcessBuilder builder = new ProcessBuilder(words);
    builder.environment().put("RESTIC_CACHE_DIR", root + "-cache");
    Process process = builder.start();
    process.getOutputStream().close();
    byte[] output = process.getInputStream().readAllBytes();
    String errors = new String(process.getErrorStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(errors).isZero();
    return output;
  }
}
