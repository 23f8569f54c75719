package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.files.testing.Jvm;

/** Damages a file of blobs, and reads it. */
public class FuzzTest {
  private static final MasterKey KEY = new MasterKey("0123456789abcdef".repeat(4).getBytes());
  private static final int BLOBS = 5;
  private static Path path;
  private static byte[] sound;

  @Test
  void damageNeverCrashesHangsOrFalsifies(@TempDir Path directory) throws Exception {
    Jvm.fuzz(FuzzTest.class, directory);
  }

  @Test
  void aFlippedBitCostsNoMoreThanWhatFollowsIt(@TempDir Path directory) throws IOException {
    write(directory);
    for (int bit = 0; bit < 8 * sound.length; bit += 3) {
      byte[] bytes = sound.clone();
      bytes[bit / 8] ^= (byte) (1 << bit % 8);
      assertThat(read(bytes)).as("bit %d", bit).isGreaterThanOrEqualTo(bit / 8 < 45 ? 0 : 1);
    }
    assertThat(read(sound)).isEqualTo(BLOBS);
  }

  public static void fuzzerInitialize() throws IOException {
    write(Path.of(""));
  }

  /** An input either edits the bytes, or is sealed into a last header. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    ByteBuffer edits = ByteBuffer.wrap(input);
    if (edits.hasRemaining() && edits.get() < 0) {
      String[] parts = Arrays.copyOf(new String(input, ISO_8859_1).substring(1).split(",", 3), 3);
      String json = "{\"id\":\"%s\",\"type\":\"data\",\"offset\":%s,\"length\":%s}%s";
      byte[] header =
          KEY.seal(
              json.formatted(Id.of(blob(1)), parts[0], parts[1], parts[2] == null ? "" : parts[2])
                  .getBytes());
      ByteBuffer file = ByteBuffer.allocate(sound.length + header.length + 8);
      file.order(ByteOrder.LITTLE_ENDIAN).put(sound).putInt(0xff000004 + header.length);
      read(file.put(header).putInt(0xff000000 + header.length).array());
      return;
    }
    byte[] bytes = sound.clone();
    while (edits.remaining() >= 3) {
      bytes[Math.floorMod(edits.getShort(), bytes.length)] = edits.get();
    }
    read(Arrays.copyOf(bytes, bytes.length + (edits.hasRemaining() ? 4 * edits.get() : 0)));
  }

  private static void write(Path directory) throws IOException {
    path = directory.resolve("blobs").toAbsolutePath();
    try (OpenFile file = FileName.of(path).openOrCreate()) {
      BlobFile contents = new BlobFile(KEY);
      for (int i = 0; i < BLOBS; i++) {
        contents.append(file, Id.of(blob(i)), i == 2, KEY.seal(blob(i)));
        if (i == 0 || i == 3) {
          contents.appendHeader(file);
        }
      }
    }
    sound = Files.readAllBytes(path);
  }

  /** Returns the number of blobs that are still served. */
  private static int read(byte[] bytes) throws IOException {
    Files.delete(path);
    Files.write(path, bytes, StandardOpenOption.CREATE_NEW);
    int served = 0;
    try (OpenFile file = FileName.of(path).openToRead()) {
      BlobFile contents = new BlobFile(KEY);
      contents.refresh(file);
      contents.verify(file, "", _ -> {});
      for (int i = 0; i < BLOBS; i++) {
        BlobFile.Entry entry = contents.find(Id.of(blob(i)));
        byte[] found = entry == null ? null : contents.read(file, entry);
        if (found != null && !Arrays.equals(found, blob(i))) {
          throw new AssertionError("blob " + i + " is wrong");
        }
        served += found == null ? 0 : 1;
      }
    }
    return served;
  }

  private static byte[] blob(int number) {
    return ("blob no " + number).getBytes();
  }
}
