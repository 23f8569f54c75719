package org.libcache.stumble.internal;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.testing.Jvm;
import org.libcache.tier.Tier;

/** Damages a file as Jazzer's input says, and then reads and changes it. */
public class FuzzTest {
  private static final Geometry GEOMETRY = new Geometry(12, Geometry.PAGE, 3);
  private static final Path FILE = Path.of("fuzzed.scache").toAbsolutePath();
  private static final int KEYS = 16;
  private static byte[] sound;

  @Test
  void damageNeverCrashesHangsOrFalsifies(@TempDir Path directory) throws Exception {
    Jvm.fuzz(FuzzTest.class, directory);
  }

  public static void fuzzerInitialize() throws IOException {
    Stores.create(FILE, GEOMETRY.items(), GEOMETRY.maxKeys());
    try (Store store = Store.open(Stores.settings(FILE, true))) {
      for (int key = 0; key < KEYS; key++) {
        store.store(Item.of(key, value(key), key % 5 == 0 ? 1 : Tier.NEVER));
      }
      store.remove(KEYS - 2, null);
    }
    sound = Files.readAllBytes(FILE);
  }

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(FILE.toFile(), "rw")) {
      file.write(sound);
      ByteBuffer edits = ByteBuffer.wrap(input);
      boolean whileOpen = edits.hasRemaining() && edits.get() < 0;
      if (whileOpen) {
        try (Store store = Store.open(Stores.settings(FILE, true))) {
          store.remove(KEYS, null);
          damage(file, edits);
          use(store);
        }
      } else {
        damage(file, edits);
        Stores.faults(FILE);
        try (Store store = Store.open(Stores.settings(FILE, true))) {
          use(store);
        }
      }
    } catch (IOException e) {
      if (!e.getMessage().endsWith("is left as it is")) {
        throw e;
      }
    }
  }

  /** Most of a file is unused, so an edit names a part and a place near its start. */
  private static void damage(RandomAccessFile file, ByteBuffer edits) throws IOException {
    while (edits.remaining() >= 4) {
      int part = Math.floorMod(edits.get(), 5);
      int number = Math.floorMod(edits.get(), GEOMETRY.items());
      int place = edits.get() & 0xff;
      long node = Geometry.PAGE + (long) number * Geometry.NODE_BYTES;
      file.seek(
          switch (part) {
            case 0 -> place % 96;
            case 1 -> node + place % 64;
            case 2 -> node + 4 * Geometry.PAGE + place % 16;
            case 3 -> GEOMETRY.tableOffset() + number * 64L + place % 64;
            default -> GEOMETRY.blocksOffset() + (long) number * Geometry.PAGE + place % 16;
          });
      file.write(edits.get());
    }
  }

  private static void use(Store store) throws IOException {
    for (int key = 0; key < KEYS; key++) {
      Item found = store.fetch(key, null);
      if (found != null && (key == KEYS - 2 || !Arrays.equals(found.value(), value(key)))) {
        throw new AssertionError("key " + key + " has a wrong value");
      }
    }
    for (int key = KEYS - 1; key >= 0; key--) {
      if (key % 3 == 0) {
        store.remove(key, null);
      } else {
        store.store(Item.of(key, value(-key), Tier.NEVER));
      }
      Item found = store.fetch(key, null);
      if (found != null && (key % 3 == 0 || !Arrays.equals(found.value(), value(-key)))) {
        throw new AssertionError("key " + key + " has its old value");
      }
    }
  }

  private static byte[] value(int key) {
    return ("the value of " + key).getBytes();
  }
}
