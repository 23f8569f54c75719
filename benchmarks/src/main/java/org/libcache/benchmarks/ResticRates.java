package org.libcache.benchmarks;

import static java.util.Objects.requireNonNull;
import static org.libcache.benchmarks.Timing.median;
import static org.libcache.benchmarks.Timing.nanos;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.crypto.macs.Poly1305;
import org.bouncycastle.crypto.params.KeyParameter;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Tier;

/** The restic store beside its bare cryptography, and beside itself at a tenth of the size. */
final class ResticRates {
  private static final int LARGE = 1 << 20;
  private static final int SMALL = 1 << 10;
  private static final int ROUNDS = 15;

  private final String parent;
  private final SplittableRandom random = new SplittableRandom(1);
  private final byte[] key = new byte[32];

  private ResticRates(String parent) {
    this.parent = parent;
    random.nextBytes(key);
  }

  /** Takes a directory to work in. */
  public static void main(String[] args) throws IOException {
    ResticRates rates = new ResticRates(args[0]);
    rates.read();
    System.out.println(
        "\n| Storing 1 KiB | 10,000 | 100,000 | Ratio | Bytes written per encrypted byte |");
    System.out.println("|---|--:|--:|--:|--:|");
    for (boolean asTier : new boolean[] {false, true}) {
      rates.store(20_000, asTier);
      double few = rates.store(10_000, asTier);
      long before = bytesWritten();
      double many = rates.store(100_000, asTier);
      System.out.printf(
          Locale.ROOT,
          "| %s | %.2f s | %.2f s | %.1f | %.2f |%n",
          asTier ? "As a tier" : "On its own",
          few / 1e9,
          many / 1e9,
          many / few,
          (double) (bytesWritten() - before) / (100_000 * (SMALL + 32)));
    }
  }

  private static ResticCache.Builder in(Scratch scratch) throws IOException {
    Path keyFile = Files.writeString(scratch.path().resolve("key"), ResticCache.newKey());
    return ResticCache.in(scratch.path()).keyFile(keyFile);
  }

  private void read() throws IOException {
    try (Scratch scratch = Scratch.in(parent);
        ResticCache cache = in(scratch).open()) {
      List<byte[]> blobs = new ArrayList<>();
      List<String> ids = new ArrayList<>();
      for (int i = 0; i < 100; i++) {
        blobs.add(new byte[LARGE]);
        random.nextBytes(blobs.getLast());
        ids.add(cache.add(blobs.getLast()));
      }
      double[][] times = new double[2][ROUNDS];
      for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < ids.size(); i++) {
          int each = i;
          times[0][round] += nanos(() -> requireNonNull(cache.blob(ids.get(each))));
          times[1][round] += nanos(() -> requireNonNull(bare(blobs.get(each))));
        }
      }
      double ours = ids.size() * 1e9 / median(times[0]);
      double bare = ids.size() * 1e9 / median(times[1]);
      System.out.printf(
          Locale.ROOT,
          "Reading 1 MiB blobs: %.0f MiB/s, or %.0f%% of the bare %.0f MiB/s.%n",
          ours,
          100 * ours / bare,
          bare);
    }
  }

  /** A MAC, a decryption and a hash of bytes that are already in memory. */
  private byte[] bare(byte[] sealed) throws IOException {
    try {
      Poly1305 mac = new Poly1305();
      mac.init(new KeyParameter(key));
      mac.update(sealed, 0, sealed.length);
      byte[] nonce = new byte[16];
      mac.doFinal(nonce, 0);
      Cipher cipher = Cipher.getInstance("AES/CTR/NoPadding");
      cipher.init(Cipher.DECRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(nonce));
      byte[] plain = new byte[sealed.length];
      for (int at = 0; at < plain.length; at += 4096) {
        cipher.update(
            sealed, at, 4096, plain, at); // One call would go without the processor's AES.
      }
      return MessageDigest.getInstance("SHA-256").digest(plain);
    } catch (GeneralSecurityException e) {
      throw new IOException(e);
    }
  }

  private double store(int count, boolean asTier) throws IOException {
    byte[] value = new byte[SMALL];
    try (Scratch scratch = Scratch.in(parent)) {
      ResticCache.Builder builder = in(scratch);
      return nanos(
          () -> {
            try (ResticCache cache = builder.open();
                Tier tier = builder.openTier()) {
              for (int i = 0; i < count; i++) {
                ByteBuffer.wrap(value).putInt(i);
                if (!asTier) {
                  cache.add(value);
                } else if (!tier.put(ByteBuffer.allocate(4).putInt(i).array(), value, Tier.NEVER)) {
                  throw new IllegalStateException("value " + i + " was refused");
                }
              }
            }
          });
    }
  }

  private static long bytesWritten() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/io")).stream()
        .filter(line -> line.startsWith("wchar: "))
        .mapToLong(line -> Long.parseLong(line.substring("wchar: ".length())))
        .sum();
  }
}
