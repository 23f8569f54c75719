package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.libcache.tck.TierProcess.open;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.testing.Jvm;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Clearing, removing and resetting where there is no room. */
class FullDiskTest {
  private static final int WIDTH = 5000;
  private static final String MTAC = "mtac:%s?width=" + WIDTH;
  private static final String RAW = MTAC + "&keys=raw";
  private static final String STUMBLE = "stumble:%s?items=600";

  @TempDir Path directory;

  private static byte[] key(int number) {
    return ByteBuffer.allocate(20).putInt(number).array();
  }

  /** Leaves keys 0 to 9 in an MTAC's main file, and later values of 5 to 9 in its journal. */
  private static Tier filled(String uri) throws IOException {
    Tier tier = open(uri);
    for (int i = 0; i < 15; i++) {
      byte[] value = new byte[uri.startsWith("mtac") ? WIDTH : 100];
      Arrays.fill(value, (byte) (i + 1));
      assertThat(tier.put(key(i < 10 ? i : i - 5), value, Tier.NEVER)).isTrue();
      if (i == 9) {
        tier.flush();
      }
    }
    return tier;
  }

  private static void assertLacks(String uri, int... keys) throws IOException {
    try (Tier tier = open(uri)) {
      for (int key : keys) {
        assertThat(tier.get(key(key))).as("key %d of %s", key, uri).isNull();
      }
    }
  }

  private static void run(List<String> prefix, Object... arguments) throws Exception {
    ProcessBuilder builder = Jvm.with(arguments).redirectErrorStream(true);
    builder.command().addAll(0, prefix);
    Process process = builder.start();
    String output = String.join("\n", process.inputReader().lines().toList());
    assertThat(process.waitFor()).as(output).isZero();
  }

  /** This is like a disk that copies on write, where not even a file's own bytes can change. */
  @Test
  void whereNoByteCanBeWritten() throws Exception {
    List<Object> arguments = new ArrayList<>(List.of(Unwritable.class));
    for (String pattern : List.of(MTAC, RAW)) {
      String uri = pattern.formatted(directory.resolve("s" + arguments.size()));
      filled(uri).close();
      arguments.add(uri);
    }
    run(List.of("sh", "-c", "ulimit -f 0; exec \"$@\"", "-"), arguments.toArray());
    for (Object uri : arguments.subList(1, arguments.size())) {
      assertLacks(uri.toString(), 7);
    }
  }

  static final class Unwritable {
    public static void main(String[] uris) throws IOException {
      for (String uri : uris) {
        try (Tier tier = open(uri)) {
          assertThat(tier.remove(key(7))).isTrue();
        }
      }
    }
  }

  @Test
  void onASmallFileSystemOfItsOwn() throws Exception {
    String script = "mount -t tmpfs -o size=4m,nr_inodes=16 none \"$0\" && exec \"$@\"";
    List<String> prefix = List.of("unshare", "-rm", "sh", "-c", script, directory.toString());
    List<String> probe = Stream.concat(prefix.stream(), Stream.of("true")).toList();
    assumeTrue(new ProcessBuilder(probe).start().waitFor() == 0, "mounting is not allowed");
    run(prefix, SmallDisk.class, directory);
  }

  record SmallDisk(Path disk, Path store) {
    public static void main(String[] arguments) throws IOException {
      SmallDisk small = new SmallDisk(Path.of(arguments[0]), Path.of(arguments[0], "store"));
      for (String pattern : List.of(MTAC, RAW, STUMBLE)) {
        String uri = pattern.formatted(small.store);
        for (boolean isCopy : List.of(false, true)) {
          small.clears(uri, isCopy);
          small.removes(uri, isCopy);
        }
        small.resets(uri);
      }
    }

    void clears(String text, boolean isCopy) throws IOException {
      StoreUri uri = StoreUri.parse(text);
      try (Tier other = prepare(text, isCopy);
          Inspector inspector = StoreProvider.of(uri).inspect(uri)) {
        inspector.clear();
        assertThat(other.get(key(7))).isNull();
        fillDisk(isCopy);
        other.clear();
        assertLacks(text, 0, 2, 7);
        makeRoom();
        assertLacks(text.replaceAll("(width|items)=\\d+&?", ""), 0, 2, 7);
      }
      filled(text).close();
    }

    void removes(String uri, boolean isCopy) throws IOException {
      try (Tier other = prepare(uri, isCopy)) {
        try (Tier tier = open(uri)) {
          assertThat(tier.remove(key(99))).isFalse();
          assertThat(other.get(key(2))).as(uri).isNotNull();
          assertThat(tier.remove(key(2))).isTrue();
          tier.remove(key(7));
          assertLacks(uri, 2, 7);
          if (!isCopy && !uri.endsWith("raw")) {
            assertThat(tier.get(key(3))).isNotNull();
          }
          makeRoom();
        }
      }
      assertLacks(uri, 2, 7);
    }

    void resets(String uri) throws IOException {
      delete("");
      filled(uri).close();
      fillDisk(false);
      String smaller = uri.replaceAll("(=\\d+)0", "$1") + "&when-mismatched=reset";
      assertLacks(smaller, 2, 7);
    }

    /** A copy lacks the lock, and has holes for what was never written. */
    private Tier prepare(String uri, boolean isCopy) throws IOException {
      delete("");
      Tier tier = filled(uri);
      if (isCopy && uri.startsWith("stumble")) {
        tier.close();
        copyWithHoles();
        tier = open(uri);
      }
      if (isCopy) {
        delete("store.lock");
      }
      fillDisk(isCopy);
      return tier;
    }

    private void copyWithHoles() throws IOException {
      byte[] bytes = Files.readAllBytes(store);
      Files.delete(store);
      byte[] zeros = new byte[4096];
      try (RandomAccessFile copy = new RandomAccessFile(store.toFile(), "rw")) {
        copy.setLength(bytes.length);
        for (int at = 0; at < bytes.length; at += zeros.length) {
          if (!Arrays.equals(bytes, at, at + zeros.length, zeros, 0, zeros.length)) {
            copy.seek(at);
            copy.write(bytes, at, zeros.length);
          }
        }
      }
    }

    private void fillDisk(boolean takesInodes) throws IOException {
      assertThatIOException()
          .isThrownBy(() -> Files.write(disk.resolve("filler"), new byte[5 << 20]));
      try {
        for (int i = 0; takesInodes && i < 16; i++) {
          Files.createTempFile(disk, "filler", "");
        }
      } catch (FileSystemException e) {
        // There are none left.
      }
    }

    private void makeRoom() throws IOException {
      delete("filler");
    }

    private void delete(String prefix) throws IOException {
      try (Stream<Path> files = Files.list(disk)) {
        for (Path file : files.toList()) {
          if (file.getFileName().toString().startsWith(prefix)) {
            Files.delete(file);
          }
        }
      }
    }
  }
}
